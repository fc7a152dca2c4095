// The pattern of a rule about files: a glob, relative to the project folder unless it begins with `/` or `~`.
import type { Files } from '../tools/files/machine.ts';
import { worktreeAt } from '../tools/git/worktree-place.ts';
import { isWithin, joinPath, shownPath } from './paths.ts';

export interface Place {
  /** Whether it takes in this absolute path. What takes in a folder takes in all that the folder holds. */
  holds(path: string): boolean;
  /** The same as absolute globs, for the OS sandbox. */
  globs: string[];
}

const SPECIAL = /[[\](){}!?+@|]/g;
/** A backslash that escapes nothing is Windows's separator. */
const SEPARATOR = /\\(?![[\](){}!?+@|])/g;
const ABSOLUTE = /^(\/|~(\/|$)|[a-z]:\/)/i;

/**
 * A rule that restricts is read `widely`: in any letter case, and wherever a link at its start leads.
 * One that allows is not, or a link in the project could lend it to any folder.
 */
export async function placeOf(
  pattern: string,
  folders: readonly string[],
  files: Files,
  widely: boolean,
): Promise<Place> {
  const { default: picomatch } = await import('picomatch/posix.js');
  const clean = pattern.replace(SEPARATOR, '/').replace(/\/+/g, '/');
  const names = clean.replace(/(.)\/$/, '$1').split('/');
  const firstGlob = names.findIndex((name) => /(?<!\\)[*?[{]/.test(name));
  const fixed = firstGlob < 0 ? names : names.slice(0, firstGlob);
  const start = fixed.join('/').replaceAll('\\', '') || (clean.startsWith('/') ? '/' : '.');
  // Round brackets are common in the names of route folders, and nobody means a group by them.
  const glob = names
    .slice(fixed.length)
    .join('/')
    .replace(/(?<!\\)[()]/g, '\\$&');

  const isAbsolute = ABSOLUTE.test(start);
  // Claude Code reads `/secrets` from the project's top.
  const spelt =
    isAbsolute && !(widely && /^\/[^/]/.test(pattern))
      ? []
      : folders.map((folder) => joinPath(folder, `./${start}`));
  const linked =
    isAbsolute || widely ? folders.map((folder) => files.realPath(start, folder).catch(() => start)) : [];
  const bases = [...new Set([...spelt, ...(await Promise.all(linked))])];

  const fold = (path: string): string => (widely ? path.normalize().toLowerCase() : path);
  const matches =
    glob && picomatch([fold(glob), `${fold(glob)}/**`], { dot: true, nonegate: true, flags: 's' });
  const isUnder = (base: string, path: string): boolean =>
    isWithin(base, path) && (!matches || (path === base ? glob === '**' : matches(shownPath(base, path))));
  const holds = (path: string): boolean => bases.some((base) => isUnder(fold(base), fold(path)));
  return {
    holds: (path) => holds(path) || (widely && holds(originalOf(path))),
    globs: bases.map((base) => (glob && glob !== '**' ? joinPath(base, glob) : base)),
  };
}

/** A worktree holds a copy of each file, which is as much a secret as the file. */
function originalOf(path: string): string {
  const worktree = worktreeAt(path);
  return worktree ? joinPath(worktree.home, shownPath(worktree.root, path)) : path;
}

/** The pattern for this one file, if it can be written as one. */
export function pathPatternFor(dir: string, path: string): string | undefined {
  const shown = shownPath(dir, path);
  if (/[*\\]|^\s|\s$/.test(shown)) return undefined;
  return (shown.startsWith('~') ? `./${shown}` : shown).replace(SPECIAL, '\\$&');
}
