// What checkpoints are built on. A real disk and a browser each provide these.
import type { Bytes } from '../../../util/bytes.ts';

/** One name in a folder. A link is never followed. */
export interface Found {
  name: string;
  kind: 'file' | 'link' | 'folder' | 'special';
  size: number;
  /** Permission bits. */
  mode: number;
  changedAt: number;
  /** Differs whenever the content may. */
  stamp: string;
  /** What a rename leaves as it is. `bornAt` is 0 if the disk does not keep it. */
  origin?: { inode: number; bornAt: number; writtenAt: number };
}

/** Paths are absolute. Bytes of a name that are not UTF-8 stand in it as the lone surrogates U+DC80 to U+DCFF. */
export interface ProjectDisk {
  list(folder: string): Promise<Found[]>;
  /** A file's content, or a link's target. */
  read(path: string, kind: 'file' | 'link'): Promise<Bytes>;
  /** Takes the place of a file or a link at once. */
  write(path: string, kind: 'file' | 'link', content: Bytes, mode: number): Promise<void>;
  makeFolder(path: string, mode: number): Promise<void>;
  /** A folder must be empty. */
  remove(path: string, kind: Found['kind']): Promise<void>;
  /** What git itself ignores under a folder, relative to it. `undefined` if git cannot say. */
  ignoredIn?(folder: string, signal: AbortSignal): Promise<string[] | undefined>;
  /** Why only the files that a write names are to be kept: other programs live in the folder, or no command can run. */
  keepsPartly?(dir: string): 'home' | 'no_shell' | undefined;
  /** The time, where a file's time of birth can be held against it: no program can set that back. */
  now?(): number;
  /** Looks one path up, where that is much quicker than listing its folder and there are no links. */
  find?(path: string): Promise<Found | undefined>;
}

/** Named bytes, shared by all the processes or tabs of a machine. */
export interface Shelf {
  get(name: string): Promise<Bytes | undefined>;
  size(name: string): Promise<number | undefined>;
  /** A reader sees all of it or none. */
  put(name: string, content: Bytes): Promise<void>;
  remove(name: string): Promise<void>;
  /** The whole names of all that lies under a folder, at any depth. */
  list(folder: string): Promise<string[]>;
  /** Keeps everyone else off the shelf meanwhile. */
  alone<T>(task: () => Promise<T>, signal: AbortSignal): Promise<T>;
}
