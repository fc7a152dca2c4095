// What bash makes of a word: quotes, braces, globs and expansions.
import type { Word, WordPart } from 'unbash';
import { ANY_WORDS, type Arg, HOLE, literal, type Spelling } from './args.ts';
import { MAX_BRACE_WORDS, MAX_PATH } from './limits.ts';
import { TEMPORARY } from './paths.ts';
import { SOME_NUMBER } from './values.ts';

/** The value of an expansion, by its text, if that is known. */
export type Lookup = (expansion: string) => string | undefined;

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

export function argsOf(word: Word, lookup?: Lookup): Arg[] {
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
  return spellings
    .filter((spelling) => spelling.some((part) => part.text !== ''))
    .flatMap((one) => {
      const args = expand(one);
      const spelling = lookup && spell(one, lookup, true);
      if (!spelling) return args;
      // A word whose variables are all known stays one word.
      const rest = spelling.text.replace(TEMPORARY, '').includes(HOLE) ? spelling : { ...spelling, text: '' };
      return args.map((arg, at) => ({ ...arg, spelling: at === 0 ? spelling : rest }));
    });
}

/** Where a path can begin: at the start of a word, or after an option's name. */
const BEFORE_PATH = /^(-{0,2}\w[\w.-]{0,100}=@?|-[a-zA-Z]{1,20}|@)?$/;

/** `undefined` if there is nothing to fill in. `splits`: bash splits and globs what is not in quotes. */
function spell(parts: readonly WordPart[], lookup: Lookup, splits: boolean): Spelling | undefined {
  let text = '';
  let onlyNumbers = true;
  let fills = false;
  let endsInHole = false;
  const add = (part: WordPart, inQuotes: boolean): void => {
    if (part.type === 'DoubleQuoted' || part.type === 'LocaleString') {
      for (const inner of part.parts) add(inner, true);
      return;
    }
    let value: string | undefined;
    if (part.type === 'Glob' || part.type === 'ExtendedGlob') {
      value = /[$`]/.test(part.text) ? undefined : '*';
      onlyNumbers = false;
    } else if ('value' in part) {
      // A tilde in quotes is a file's name.
      const isName = text === '' && part.value.startsWith('~') && (inQuotes || part.text[0] !== '~');
      value = part.value.includes(HOLE) ? undefined : isName ? `./${part.value}` : part.value;
    } else if (part.type === 'ProcessSubstitution') {
      value = '/dev/fd/63';
      onlyNumbers = false;
    } else {
      fills = true;
      value = part.type === 'ArithmeticExpansion' ? SOME_NUMBER : lookup(part.text);
      onlyNumbers &&= value === SOME_NUMBER;
      if (text.length > MAX_PATH) value = undefined;
      if (value && /^[~\0]/.test(value) && !BEFORE_PATH.test(text)) value = undefined;
      if (value && splits && !inQuotes && /[\s?[]/.test(value)) value = undefined;
    }
    if (value === '' || (value === undefined && endsInHole)) return;
    text += value ?? HOLE;
    endsInHole = value === undefined;
  };
  for (const part of parts) add(part, false);
  return fills ? { text, onlyNumbers } : undefined;
}

/** What an assignment of this word gives its variable. */
export function valueIn(word: Word, lookup: Lookup): string {
  const parts = word.parts ?? [plain(word, word.text, word.value)];
  const text = spell(parts, lookup, false)?.text;
  if (text !== undefined) return text;
  const value = textOf(parts);
  // Only numbers may be SOME_NUMBER, and a tilde in quotes is a file's name.
  return value.includes('*')
    ? HOLE
    : value.startsWith('~') && word.text[0] !== '~'
      ? `./${value}`
      : value.replace(/\0+/g, HOLE);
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
