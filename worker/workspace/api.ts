// What the app knows of the browser's workspace: its built-in folder, and those picked on the disk.
export { BROWSER } from '../../core/identity/names.ts';
export { textOf } from '../../core/tools/encoding.ts';

export interface WorkspaceEntry {
  name: string;
  /** In bytes. A folder has none. */
  size?: number;
}

export interface PickedFolder {
  /** Its path for the tools, and the `dir` of a session that works in it. */
  dir: string;
  name: string;
  /** A browser forgets this when it restarts. Only a page can ask again, and only on a click. */
  allowed: boolean;
  handle: FileSystemDirectoryHandle;
}

export interface WorkspaceState {
  workspace: {
    folders: PickedFolder[];
    /** Where a new session with no machine works. Absent for the built-in folder. */
    dir?: string;
  };
}

/** A path under a picked folder's `dir` is in that folder, and any other is in the built-in one. */
export interface WorkspaceApi {
  /** Folders first, then by name. */
  listFiles(folder: string): Promise<WorkspaceEntry[]>;
  getFile(path: string): Promise<Blob>;
  /** In the built-in folder only. Rejects with `exists` if something is there, unless told to replace it. */
  putFile(path: string, content: Blob, replace: boolean): Promise<void>;
  /** In the built-in folder only: a file, or a folder with all that it holds. */
  removeFile(path: string): Promise<void>;
  /** Remembers a folder and has new sessions work in it. One that is known already keeps its `dir`. */
  pickFolder(handle: FileSystemDirectoryHandle): Promise<void>;
  /** Chooses where new sessions work. `null` is the built-in folder. */
  useFolder(dir: string | null): Promise<void>;
  /** Its files stay as they are. Its sessions can no longer reach them, unless it is picked again. */
  forgetFolder(dir: string): Promise<void>;
  /** The owner has answered the browser's question about a folder. */
  checkFolders(): Promise<void>;
}

const PICKED = /^\/picked-([0-9a-f]{8})\/([^/]+)/;

/** The picked folder that a path lies in. Its random id keeps two folders of one name apart. */
export function pickedIn(path = ''): { dir: string; id: string; name: string } | undefined {
  const [dir, id = '', name = ''] = PICKED.exec(path) ?? [];
  return dir ? { dir, id, name } : undefined;
}
