// A program's options, read the way getopt reads them.
import { type Arg, HOLE, isKnown, isOption, literal } from './args.ts';

export interface Options {
  /** By letter or long name, in order. */
  found: { name: string; value?: Arg }[];
  rest: Arg[];
  /** An option is not in the table, or not known yet, so `rest` may begin elsewhere. */
  unsure: boolean;
}

/**
 * `table` is getopt's string of letters, then the long names, with spaces between: `'vk: verbose kill-after:'`.
 * One colon marks an option that takes a value, and two mark one whose value must be attached.
 * With `anywhere`, options may also follow operands.
 */
export function readOptions(args: Arg[], table: string, anywhere = false): Options {
  const [letters = '', ...names] = table.split(/\s+/);
  const options: Options = { found: [], rest: [], unsure: false };
  let at = 0;
  const take = (name: string, colons: string | undefined, attached: string | undefined): void => {
    const value = attached !== undefined ? literal(attached) : colons === ':' ? args[++at] : undefined;
    if (colons === undefined || value?.many) options.unsure = true;
    options.found.push({ name, value });
  };
  for (; at < args.length; at++) {
    const arg = args[at] as Arg;
    const { shape } = arg;
    if (shape === '--') {
      at++;
      break;
    }
    if (!isOption(arg)) {
      if (shape.startsWith(HOLE)) options.unsure = true;
      if (!anywhere) break;
      options.rest.push(arg);
    } else if (shape.startsWith('--')) {
      const equals = shape.indexOf('=');
      const given = shape.slice(2, equals < 0 ? undefined : equals);
      const row =
        names.find((name) => name.replace(/:+$/, '') === given) ??
        names.find((name) => name.startsWith(given));
      const name = row?.replace(/:+$/, '') ?? given;
      take(name, row?.slice(name.length), equals < 0 ? undefined : shape.slice(equals + 1));
    } else {
      for (let index = 1; index < shape.length; index++) {
        const letter = shape[index] as string;
        const place = letter === ':' ? -1 : letters.indexOf(letter);
        const colons = place < 0 ? undefined : (/^:*/.exec(letters.slice(place + 1)) as string[])[0];
        const attached = colons ? shape.slice(index + 1) || undefined : undefined;
        // An attached value that turns out empty makes the option take the next word.
        if (attached === HOLE) options.unsure = true;
        take(letter, colons, attached);
        if (colons || options.found.length > 1000) break;
      }
    }
    if (arg.many && !isKnown(arg)) options.unsure = true;
  }
  options.rest = options.rest.concat(args.slice(at));
  if (options.found.length > 1000) options.unsure = true;
  return options;
}

export const has = ({ found }: Options, ...names: string[]): boolean =>
  found.some(({ name }) => names.includes(name));

export const valuesOf = ({ found }: Options, ...names: string[]): Arg[] =>
  found.flatMap(({ name, value }) => (value && names.includes(name) ? [value] : []));

/** Without a table: whether one of `letters` is in a cluster, or one of `names` is given, whole or cut short. */
export function hasFlag(args: Arg[], letters: string, ...names: string[]): boolean {
  for (const { shape } of args) {
    if (shape === '--') break;
    if (shape.startsWith('--')) {
      const given = shape.slice(2).split('=', 1)[0] as string;
      if (given && names.some((name) => name.startsWith(given))) return true;
    } else if (shape.startsWith('-') && [...letters].some((letter) => shape.includes(letter))) return true;
  }
  return false;
}

export function operandsOf(args: Arg[]): Arg[] {
  const end = args.findIndex((arg) => arg.shape === '--');
  return args.filter((arg, at) => (end >= 0 && at >= end ? at > end : !isOption(arg)));
}
