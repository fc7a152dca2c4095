// What the file tools need of a machine. Paths are absolute and use `/`, on every system.
import type { Bytes } from '../../util/bytes.ts';

export interface Entry {
  /** `special` is a pipe, a socket or a device: opening one may never return. */
  kind: 'file' | 'folder' | 'special';
  size: number;
}

export interface Files {
  /** `path` as seen from the folder `from`, with every link resolved. It need not exist. */
  realPath(path: string, from?: string): Promise<string>;
  /** `undefined` if nothing is there. */
  stat(path: string): Promise<Entry | undefined>;
  /** The names in a folder. */
  list(folder: string): Promise<string[]>;
  read(path: string): AsyncIterable<Bytes>;
  /** Replaces the whole content at once, and makes missing folders. */
  write(path: string, content: Bytes): Promise<void>;
}

export interface SearchScope {
  /** A folder or a file. */
  root: string;
  /** Folders to leave out. */
  skip: readonly string[];
  signal: AbortSignal;
}

export type Match = { path: string; line: number; text: string };

/** Leaves out ignored files, `.git` and links. Results come in batches, in any order. */
export interface Search {
  files(scope: SearchScope): AsyncIterable<string[]>;
  /** A line longer than `lineLength` is cut, and says so. */
  lines(scope: SearchScope, pattern: string, lineLength: number): AsyncIterable<Match[]>;
}
