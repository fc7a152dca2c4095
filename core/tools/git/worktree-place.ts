/** Inside the project, where a node's ceiling lets a session go, and under no protected name. */
export const WORKTREES = '.worktrees';

export interface WorktreePlace {
  /** The project folder that it was made from. */
  home: string;
  name: string;
  /** The top of its checkout. */
  root: string;
}

export const worktreeIn = (home: string, name: string): WorktreePlace => ({
  home,
  name,
  root: `${home.replace(/\/$/, '')}/${WORKTREES}/${name}`,
});

/** The worktree that a real path lies in, going by the path alone. */
export function worktreeAt(dir: string): WorktreePlace | undefined {
  const names = dir.split('/');
  const at = names.lastIndexOf(WORKTREES, -2);
  return at < 1 ? undefined : worktreeIn(names.slice(0, at).join('/') || '/', names[at + 1] as string);
}

/** The project that a worktree was made from. Any other folder is its own. */
export const projectOf = (dir: string): string => worktreeAt(dir)?.home ?? dir;
