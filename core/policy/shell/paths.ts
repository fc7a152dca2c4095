// From a word to the path that it spells.
import { type Arg, HOLE } from './args.ts';
import { MAX_PATH } from './limits.ts';
import type { Mention } from './reading.ts';

/** Begins a path in the temporary folder. Elsewhere in a spelling, two holes never stand side by side. */
export const TEMPORARY = HOLE + HOLE;

/** A folder that a command may be in, spelt as a Mention is or below TEMPORARY. `''` is the project folder. */
export type Folder = string | undefined;

export const isStream = (path: string): boolean =>
  /^\/dev\/(null|zero|u?random|tty|std(in|out|err)|fd\/\d+)$/.test(path);

export const baseOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

export const spellingOf = (arg: Arg): string =>
  arg.spelling?.text ?? (arg.path ?? arg.shape).replace(/\0+/g, HOLE);

/** `..` is left in, since only the disk knows where it leads after a link. */
export function pathIn(folder: Folder, path: string): Folder {
  if (path.length > MAX_PATH) return undefined;
  // A glob after a dot may match `..` or `.git`, and `~name` is somebody's home.
  if (/(^|\/)\.[^/]*\*|^~[^/]/.test(path)) return undefined;
  const isRooted = path.startsWith(TEMPORARY) || /^([/~]|[a-zA-Z]:[/\\])/.test(path);
  if (!isRooted && (folder === undefined || path.includes(HOLE))) return undefined;
  const whole = isRooted || !folder ? path : `${folder.replace(/\/$/, '')}/${path}`;
  if (!whole.startsWith(TEMPORARY)) return whole.includes(HOLE) ? undefined : whole;
  return /^[^/.]|\0|\.\./.test(whole.slice(TEMPORARY.length)) ? undefined : whole;
}

export function locate(folder: Folder, spelling: string): Pick<Mention, 'path' | 'temporary' | 'tail'> {
  const path = pathIn(folder, spelling);
  if (path?.startsWith(TEMPORARY)) return { temporary: true };
  if (path !== undefined) return { path };
  const end = spelling.slice(-MAX_PATH);
  const tail = end.slice(end.lastIndexOf(HOLE) + 1);
  return tail ? { tail } : {};
}
