// A shell command, as policy sees it.
import type { Arg } from './args.ts';

export type Dialect = 'bash' | 'powershell';

/** `reads`: known to change nothing. `changes`: anything else that is not known to be dangerous. */
export type Risk = 'reads' | 'changes' | 'dangerous';

/** One program that the command may start: in a pipe, list, substitution or subshell, or behind a wrapper. */
export interface Part {
  /** Its own text, for a message. */
  text: string;
  /** The program and its arguments, unquoted. `undefined` stands for words that are known only when it runs. */
  words: (string | undefined)[];
  /** Another part starts it, as `xargs`, `sudo` or `bash -c` do. Wrappers are parts too. */
  wrapped: boolean;
  risk: Risk;
  /** For a dangerous part, the end of a sentence that begins with its text: "deletes folders by force". */
  why?: string;
  /**
   * It needs no allow rule of its own beside parts that have one: it is harmless (`true`, `set -e`, the
   * `timeout` before a command), or its wrapper's rule speaks for it (the `tsc` of `npx tsc`).
   */
  implied?: boolean;
  /** What is known of each word. For matching only, as is `within`: neither belongs in a record. */
  args?: Arg[];
  /** The wrappers around it, and how many of each one's words it takes to spell out this part's name. */
  within?: { args: Arg[]; through: number }[];
}

/** A file that the command names, as it is spelt, and so relative to the project folder unless it begins with `/` or `~`. */
export interface Mention {
  /** `undefined` if it is known only when the command runs. */
  path?: string;
  effect: 'reads' | 'writes';
  /** It is a redirect's target. The null device, and a copy of a descriptor, are no mention. */
  redirect: boolean;
  /** It is a word of a program that is not known here, and only looks like a path. */
  guess?: true;
  /** Without a `path`: it lies in `$TMPDIR`, or came from `mktemp`, and has no `..`. */
  temporary?: true;
  /** Without a `path`: the literal end of the word, as `/.git/hooks/x` is of `"$d/.git/hooks/x"`. */
  tail?: string;
}

/** Where a command starts. */
export interface Place {
  /** The real path of the project folder. */
  dir: string;
  /** Variables that the command inherits and that name folders. */
  variables: Record<string, string>;
}

export interface Reading {
  parts: Part[];
  mentions: Mention[];
  /** It sets variables that can change what its programs do, so no allow rule covers it. */
  setsVariables: boolean;
  /** Why some of it could not be read. That much may run anything. */
  problem?: string;
}
