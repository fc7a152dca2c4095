// What bash makes of a word: quotes, braces, globs and expansions.
import type { Word, WordPart } from 'unbash';
import { ANY_WORDS, type Arg, HOLE, literal } from './args.ts';
import { MAX_BRACE_WORDS } from './limits.ts';

const HOME = /^\$(HOME|\{HOME\})$/;
/** These always give one number. */
const NUMBER = /^\$([?$#]|\{#\w+(\[[@*]\])?\})$/;

const plain = ({ pos, end }: Word | WordPart, text: string, value: string): WordPart => ({
  type: 'Literal',
  pos,
  end,
  text,
  value,
});

export function argsOf(word: Word): Arg[] {
  const parts = word.parts ?? [plain(word, word.text, word.value)];
  if (hasStrayBraces(parts)) return [ANY_WORDS];
  let spellings: (readonly WordPart[])[] = [parts];
  for (const [at, part] of parts.entries()) {
    if (part.type !== 'BraceExpansion') continue;
    const choices = choicesOf(part.text);
    if (!choices || choices.length * spellings.length * word.text.length > MAX_BRACE_WORDS ** 2)
      return [ANY_WORDS];
    if (choices.length * spellings.length > MAX_BRACE_WORDS) return [ANY_WORDS];
    spellings = spellings.flatMap((spelling) =>
      choices.map((text) => spelling.with(at, plain(part, text, text))),
    );
  }
  return spellings.filter((spelling) => spelling.some((part) => part.text !== '')).flatMap(expand);
}

/** Where bash neither splits nor globs: an assignment's value, a here-document. */
export function textOf(parts: readonly WordPart[]): string {
  return parts
    .map((part) => {
      if (part.type === 'DoubleQuoted' || part.type === 'LocaleString') return textOf(part.parts);
      if (part.type === 'BraceExpansion') return part.parts ? textOf(part.parts) : part.text;
      if (part.type === 'Glob' && part.parts) return `[${textOf(part.parts)}]`;
      return 'value' in part ? part.value : HOLE;
    })
    .join('');
}

export const wholeOf = (word: Word): Arg => literal(word.parts ? textOf(word.parts) : word.value);

function expand(parts: readonly WordPart[]): Arg[] {
  let shape = '';
  let path: string | undefined = '';
  let globs = false;
  let splits = false;
  const add = (part: WordPart, inQuotes: boolean): void => {
    if (part.type === 'DoubleQuoted' || part.type === 'LocaleString') {
      for (const inner of part.parts) add(inner, true);
    } else if (part.type === 'Glob' || part.type === 'ExtendedGlob') {
      globs = true;
      shape += HOLE;
      if (/[$`]/.test(part.text)) splits = true;
      if (path !== undefined) path += '*';
    } else if ('value' in part) {
      shape += part.value;
      if (path !== undefined) path += part.value;
    } else if (part.type === 'ProcessSubstitution') {
      shape += `/dev/fd/${HOLE}`;
      path = '/dev/fd/63';
    } else {
      const isHome = shape === '' && HOME.test(part.text);
      const single = part.type === 'ArithmeticExpansion' || NUMBER.test(part.text);
      if (inQuotes ? part.type !== 'CommandExpansion' && /@|^\$\{!/.test(part.text) : !single) splits = true;
      shape += HOLE;
      path = isHome ? '~' : undefined;
    }
  };
  for (const part of parts) add(part, false);
  if (splits)
    return shape.startsWith(HOLE)
      ? [ANY_WORDS]
      : [{ shape: shape.slice(0, shape.indexOf(HOLE) + 1) }, ANY_WORDS];
  // A tilde in quotes is a file's name.
  if (shape.startsWith('~') && !parts[0]?.text.startsWith('~')) path &&= `./${path}`;
  return [{ shape, many: globs, path: path === shape ? undefined : path }];
}

/** Only a flat list of plain text, or a range of numbers. */
function choicesOf(braces: string): string[] | undefined {
  const range = /^\{(0|[1-9]\d{0,8})\.\.(0|[1-9]\d{0,8})\}$/.exec(braces);
  if (range) {
    const [from, to] = [Number(range[1]), Number(range[2])];
    const length = Math.abs(to - from) + 1;
    if (length > MAX_BRACE_WORDS) return undefined;
    return Array.from({ length }, (_, step) => String(from + step * Math.sign(to - from)));
  }
  return /^\{[\w,./@%+=:-]*\}$/.test(braces) && braces.includes(',')
    ? braces.slice(1, -1).split(',')
    : undefined;
}

/** Bash also expands some unbalanced braces, such as `{a}b,c}`, that the parser takes for text. */
function hasStrayBraces(parts: readonly WordPart[]): boolean {
  const bare = parts
    .map((part) =>
      part.type === 'Literal' ? part.text.replace(/\\./gs, '') : part.type === 'Glob' ? part.text : '',
    )
    .join('');
  if (!/[{}]/.test(bare)) return false;
  if (parts.some((part) => part.type === 'BraceExpansion')) return true;
  const inside = bare.slice(bare.indexOf('{') + 1, Math.max(0, bare.lastIndexOf('}')));
  return bare.includes('{') && (inside.includes(',') || /(?<!\})\.\./.test(inside));
}
