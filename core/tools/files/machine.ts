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
  /** Removes a file or an empty folder. */
  remove(path: string): Promise<void>;
  ledger?: Ledger;
}

/** What the file tools keep beyond the life of a process or a tab. */
export interface Ledger {
  /** The hash of a file's content as a session last saw it. */
  lastSeen(session: string, path: string): Promise<string | undefined>;
  saw(session: string, path: string, hash: string): Promise<void>;
  /** The record is on disk when this resolves. */
  keep(undo: Undo): Promise<KeptUndo>;
  /** Takes over the records of a project folder that nobody alive holds. */
  abandoned(dir: string): Promise<KeptUndo[]>;
}

/** The way back from a change to several files. */
export interface Undo {
  v: 1;
  dir: string;
  /** In the order of writing. `before` is the old content in base64, and `after` the hash of the new. */
  files: { path: string; before?: string; after: string }[];
  /** The folders that the writes make, the deepest first. */
  folders: string[];
}

export interface KeptUndo {
  undo: Undo;
  drop(): Promise<void>;
  /** Leaves the record for `abandoned` to find. */
  release(): Promise<void>;
}

export interface SearchScope {
  /** A folder or a file. */
  root: string;
  /** Folders to leave out. */
  skip: readonly string[];
  /** Results for other files are dropped, so a search need not open them. */
  wants(path: string): boolean;
  signal: AbortSignal;
}

export interface Query {
  pattern: string;
  /** A match may span lines, and then each of them is a result. */
  multiline: boolean;
  /** A longer line is cut to the part around its first match, and says so. */
  lineLength: number;
  /** How many lines to give before and after a match. */
  around: number;
  /** Only the first match in each file. */
  firstOnly: boolean;
}

/** `context` marks a line that is only near a match. */
export type Match = { path: string; line: number; text: string; context?: true };

/** Leaves out ignored files, `.git` and links, and the lines of what `encodingOf` takes for binary. Results come in batches, in any order. */
export interface Search {
  files(scope: SearchScope): AsyncIterable<string[]>;
  lines(scope: SearchScope, query: Query): AsyncIterable<Match[]>;
}
