// Real paths, as a `Machine` gives them: absolute, with `/` between names and no `.` or `..`.

const asPrefix = (folder: string): string => (folder.endsWith('/') ? folder : `${folder}/`);

/** Whether `path` is `folder` or lies under it. */
export function isWithin(folder: string, path: string): boolean {
  return path === folder || path.startsWith(asPrefix(folder));
}

/** Relative to `dir` if it lies there, and otherwise as it is. */
export function shownPath(dir: string, path: string): string {
  return isWithin(dir, path) ? path.slice(asPrefix(dir).length) || '.' : path;
}

export const nameOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
export const parentOf = (path: string): string => path.slice(0, path.lastIndexOf('/')) || '/';

/** `path` as seen from `folder`, by its spelling alone: no link is followed. */
export function joinPath(folder: string, path: string): string {
  const [root = '', ...names] = (path.startsWith('/') ? path : `${folder}/${path}`).split('/');
  const kept: string[] = [];
  for (const name of names) {
    if (name === '..') kept.pop();
    else if (name && name !== '.') kept.push(name);
  }
  return `${root}/${kept.join('/')}`;
}
