// What a command's variables hold, as far as that helps to tell which files it names.
import { HOLE } from './args.ts';
import { MAX_PATH } from './limits.ts';
import { type Folder, TEMPORARY } from './paths.ts';
import type { Place } from './reading.ts';
import { isKeptByBash } from './variables.ts';

/** Stands for a number, as in `log.$$`. */
export const SOME_NUMBER = '*';

const NUMBER = /^\$([?$#!]|\{([?$]|#\w+(\[[@*]\])?|PIPESTATUS\[[\d@*]\])\})$/;
const VARIABLE = /^\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)(?::?\?[\w ]*)?\})$/;
const SUBSTITUTION = /^(?:\$\(|`)([^`()]{1,200})[)`]$/;
const MKTEMP = /^mktemp( (-[dqu]+|--directory|--suffix[= ][\w.]+|-d?t \w[\w.-]*))*$/;

export class Values {
  readonly #place?: Place;
  /** How often each is set, anywhere in the command. */
  readonly #sets = new Map<string, number>();
  /** Those that are surely set where the walk now stands, in that order. */
  readonly #own = new Map<string, string>();
  readonly #order: string[] = [];
  readonly #used = new Set<string>();
  #isAnySet = false;
  #isUsedSet = false;

  constructor(place?: Place) {
    this.#place = place;
  }

  /** A value that was given out may be wrong: a loop, a function or a sourced file can set it first. */
  get areInDoubt(): boolean {
    return this.#isUsedSet || (this.#isAnySet && this.#used.size > 0);
  }

  /** Without a name, any variable may have been set. */
  noteSet(name?: string): void {
    if (name === undefined || name === 'IFS') this.#isAnySet = true;
    if (name === undefined) return;
    this.#sets.set(name, (this.#sets.get(name) ?? 0) + 1);
    this.#isUsedSet ||= this.#used.has(name);
  }

  /** After `noteSet`, for a plain assignment. */
  define(name: string, value: string): void {
    if (this.#sets.get(name) !== 1 || value.length > MAX_PATH || value.replace(TEMPORARY, '').includes(HOLE))
      return;
    if (isKeptByBash(name)) return;
    this.#own.set(name, value);
    this.#order.push(name);
  }

  /** Gives a function that forgets what has been defined since, for a stretch that may not run. */
  mark(): () => void {
    const { length } = this.#order;
    return () => this.#order.splice(length).forEach((name) => this.#own.delete(name));
  }

  /** `isOwnShell`: a shell that the command starts does not inherit its plain variables. */
  of(expansion: string, folders: Folder[], isOwnShell: boolean): string | undefined {
    if (NUMBER.test(expansion)) return SOME_NUMBER;
    const command = SUBSTITUTION.exec(expansion)?.[1]?.trim() ?? '';
    if (MKTEMP.test(command)) return this.#inherited('TMPDIR', TEMPORARY);
    if (/^pwd( -[LP])?$/.test(command)) return this.#inherited('PWD', this.#here(folders));
    if (/^\$\{TMPDIR:-\/tmp\}$/.test(expansion)) return this.#inherited('TMPDIR', TEMPORARY);
    const [, bare, braced] = VARIABLE.exec(expansion) ?? [];
    const name = bare ?? braced;
    if (!name) return undefined;
    if (this.#sets.has(name)) {
      const value = isOwnShell && this.#sets.get(name) === 1 ? this.#own.get(name) : undefined;
      if (value !== undefined) this.#used.add(name);
      return value;
    }
    const variables = this.#place?.variables ?? {};
    const given = Object.hasOwn(variables, name) ? variables[name] : undefined;
    if (name === 'RANDOM') return this.#inherited(name, SOME_NUMBER);
    if (name === 'PWD') return this.#inherited(name, this.#here(folders));
    if (name === 'TMPDIR' && given !== '') return this.#inherited(name, TEMPORARY);
    return this.#inherited(name, given ?? (name === 'HOME' ? '~' : undefined));
  }

  #inherited(name: string, value: string | undefined): string | undefined {
    if (value === undefined || this.#sets.has(name)) return undefined;
    this.#used.add(name);
    return value;
  }

  #here([folder, ...others]: Folder[]): string | undefined {
    if (folder === undefined || others.length > 0) return undefined;
    if (/^[/~\0]/.test(folder)) return folder;
    return this.#place && (folder ? `${this.#place.dir}/${folder}` : this.#place.dir);
  }
}
