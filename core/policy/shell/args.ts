// The words of a command, as far as they are known before it runs.
import { singleQuoted } from '../../util/quote.ts';

/** Stands for characters that are not known. No argument of a program can hold it. */
export const HOLE = '\0';

export interface Arg {
  /** Its text with quotes removed, and a HOLE for each unknown stretch. */
  shape: string;
  /** It may become several words of this shape, or none. */
  many?: boolean;
  /** How to spell it as a path, where that is not `shape`: a glob, or a path below `$HOME`. */
  path?: string;
  /** For telling files only, since a rule must not rest on it: the word with the values of known variables. */
  spelling?: Spelling;
}

export interface Spelling {
  /** A glob or a number is `*`, and what is not known is a HOLE. */
  text: string;
  /** All that is filled in is numbers, such as `$?`. */
  onlyNumbers: boolean;
}

export const literal = (shape: string): Arg => ({ shape });
export const ANY_WORD: Arg = { shape: HOLE };
export const ANY_WORDS: Arg = { shape: HOLE, many: true };

export const isKnown = (arg: Arg): boolean => !arg.shape.includes(HOLE);
export const valueOf = (arg: Arg | undefined): string | undefined =>
  arg && isKnown(arg) ? arg.shape : undefined;
export const isOption = (arg: Arg): boolean => arg.shape.length > 1 && arg.shape.startsWith('-');

/** Any number of any words, as an unquoted variable gives. A glob's words at least name files. */
export const isSplit = (arg: Arg): boolean => arg.many === true && arg.path === undefined;

/** Judged by its known ends alone, so it errs towards yes. */
export function mayBe({ shape }: Arg, text: string): boolean {
  const first = shape.indexOf(HOLE);
  if (first < 0) return shape === text;
  return text.startsWith(shape.slice(0, first)) && text.endsWith(shape.slice(shape.lastIndexOf(HOLE) + 1));
}

/** The program that a name stands for: no folder, no `.exe`, and in lower case, as some disks ignore case. */
export function programOf(name: string): string {
  const base = name.slice(Math.max(name.lastIndexOf('/'), name.lastIndexOf('\\')) + 1);
  return base.toLowerCase().replace(/\.(exe|cmd|bat|com)$/, '');
}

/** The words as one text, the way `eval` and `ssh` join them. */
export const joined = (args: Arg[]): Arg => literal(args.map((arg) => arg.shape).join(' '));

export const quoted = (word: string): string => (/^[\w@%+=:,./~^-]+$/.test(word) ? word : singleQuoted(word));

export const shown = (args: Arg[]): string =>
  args
    .map((arg) => (isKnown(arg) ? quoted(arg.shape) : (arg.path ?? arg.shape.replaceAll(HOLE, '…'))))
    .join(' ');

export const setOf = (names: string): ReadonlySet<string> => new Set(names.trim().split(/\s+/));

/** A table whose keys each list several names. */
export function tableOf<T>(rows: Record<string, T>): ReadonlyMap<string, T> {
  return new Map(
    Object.entries(rows).flatMap(([names, row]) => [...setOf(names)].map((name) => [name, row])),
  );
}
