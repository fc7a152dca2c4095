// Turns the paths and globs of a command's bounds into what is on the disk now.
import { accessSync, constants, type Dirent, existsSync, lstatSync, readdirSync, type Stats } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import picomatch from 'picomatch';
import { isWithin } from '../../../core/policy/paths.ts';
import { PROJECT_NAMES } from '../../../core/policy/protected.ts';
import { SANDBOX_LIMITS } from './limits.ts';

/** What runs code in the repositories that a folder holds: its own, its submodules, and those near its top. */
const REPOSITORY_CODE = [
  '.git',
  '*/.git',
  '*/*/.git',
  '.git/modules/*',
  '.git/modules/*/*',
  '.git/worktrees/*',
].map((repository) => `${repository}/{hooks,config,config.worktree,commondir}`);

function statOf(path: string): Stats | undefined {
  try {
    return lstatSync(path);
  } catch {
    return undefined;
  }
}

function nearestOnDisk(path: string): string {
  return statOf(path) || path === dirname(path) ? path : nearestOnDisk(dirname(path));
}

/** What exists is taken as it is spelt, since a real folder may have brackets in its name. */
function split(pattern: string): { base: string; glob?: string } {
  const base = nearestOnDisk(pattern);
  const rest = pattern.slice(base.length).replace(/^\//, '');
  return /[*?[{\\]/.test(rest) ? { base, glob: rest } : { base: pattern };
}

export const isGlob = (pattern: string): boolean => split(pattern).glob !== undefined;

/** A pattern for a protected name at any depth below a folder. */
function nestedName(pattern: string): { base: string; name: string } | undefined {
  const { base, glob } = split(pattern);
  const name = /^\*\*\/([\w./-]+)$/.exec(glob ?? '')?.[1];
  return name && PROJECT_NAMES.includes(name.split('/', 1)[0] as string) ? { base, name } : undefined;
}

export const isNestedName = (pattern: string): boolean => nestedName(pattern) !== undefined;

function listing(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    // The command cannot list it either.
    return [];
  }
}

/**
 * What exists of such patterns, nearest the top first. Every command has them, so one walk serves all, and
 * it ends at its limits without failing.
 */
export function findNested(patterns: string[], writable: string[]): string[] {
  const wanted = patterns.flatMap((pattern) => nestedName(pattern) ?? []);
  const mounts = new Set<string>();
  const found: string[] = [];
  const matters = (path: string): boolean =>
    writable.some((folder) => isWithin(folder, path) || isWithin(path, folder));
  const queue = new Set(wanted.map(({ base }) => base));
  let entries = 0;
  for (const folder of queue) {
    if (entries > SANDBOX_LIMITS.nestedEntries) break;
    for (const entry of matters(folder) ? listing(folder) : []) {
      entries++;
      const lower = entry.name.toLowerCase();
      const paths = (lower.startsWith('.') ? wanted : [])
        .filter(({ base, name }) => `${name}/`.startsWith(`${lower}/`) && isWithin(base, folder))
        .map(({ name }) => join(folder, entry.name + name.slice(lower.length)));
      for (const path of paths.filter((one) => existsSync(one))) {
        for (let at = path; at !== dirname(at); at = dirname(at)) mounts.add(at);
        if (mounts.size > SANDBOX_LIMITS.nestedMounts) return found;
        found.push(path);
      }
      if (entry.isDirectory() && paths.length === 0 && lower !== 'node_modules' && lower !== '.git')
        queue.add(join(folder, entry.name));
    }
  }
  return found;
}

export class Places {
  readonly #listings = new Map<string, Dirent[]>();
  #entries = 0;

  /** A path stays, whether or not it exists. A glob gives its matches, in any letter case. */
  expand(patterns: string[]): string[] {
    return patterns.flatMap((pattern) => {
      const { base, glob } = split(pattern);
      return glob === undefined ? [base] : this.#matches(base, glob);
    });
  }

  repositoryCode(folder: string): string[] {
    return REPOSITORY_CODE.flatMap((glob) => this.#matches(folder, glob, /^(node_modules|objects|refs)$/));
  }

  #matches(base: string, glob: string, skip?: RegExp): string[] {
    const matcher = (pattern: string): ((text: string) => boolean) =>
      picomatch(pattern.normalize(), { dot: true, nonegate: true, flags: 'is' });
    const fits = matcher(glob);
    // The names before any `**` or braces tell which folders are worth entering.
    const steps = glob
      .replace(/[^/]*(\*\*|\{).*/s, '')
      .split('/')
      .filter(Boolean)
      .map(matcher);
    const depth = glob.includes('**') ? Infinity : glob.split('/').length;
    const found: string[] = [];
    const walk = (folder: string, level: number): void => {
      for (const entry of this.#list(join(base, folder))) {
        if (steps[level - 1]?.(entry.name.normalize()) === false) continue;
        const path = folder ? `${folder}/${entry.name}` : entry.name;
        if (fits(path.normalize())) found.push(join(base, path));
        else if (entry.isDirectory() && level < depth && !skip?.test(entry.name)) walk(path, level + 1);
      }
    };
    walk('', 1);
    return found;
  }

  #list(folder: string): Dirent[] {
    let entries = this.#listings.get(folder);
    if (entries) return entries;
    entries = listing(folder);
    if ((this.#entries += entries.length) > SANDBOX_LIMITS.entries) {
      throw new Error(
        `The rules' globs range over too many files, as in ${folder}. Begin them with a folder's name.`,
      );
    }
    this.#listings.set(folder, entries);
    return entries;
  }
}

/**
 * What to close so that `path` cannot be written: itself, or the file that stands where its folder
 * would. A folder of git's is never made up, since git would take a placeholder in it for the real thing.
 */
export function toClose(path: string): string {
  const parent = dirname(path);
  if (basename(parent) === '.git' && !statOf(join(parent, 'HEAD'))) return parent;
  const nearest = nearestOnDisk(path);
  return nearest !== path && statOf(nearest)?.isFile() ? nearest : path;
}

/**
 * A `.git/commondir` makes git take its settings and hooks from another folder. It can have no placeholder,
 * since git would read that, so one that a command has made is removed afterwards.
 */
export const unusedRedirects = (writable: string[]): string[] =>
  writable
    .map((folder) => join(folder, '.git/commondir'))
    .filter((path) => statOf(dirname(path))?.isDirectory() && !statOf(path));

/** Whether a command could make this path. */
export function canBeMade(path: string, writable: string[]): boolean {
  const nearest = nearestOnDisk(path);
  if (!writable.some((folder) => isWithin(folder, nearest) || isWithin(folder, path))) return false;
  try {
    accessSync(nearest === path ? dirname(path) : nearest, constants.W_OK);
    return nearest === path || statOf(nearest)?.isDirectory() === true;
  } catch {
    return false;
  }
}
