// Checkpoints of the browser's workspace, kept in a database of their own.
import { type IDBPDatabase, openDB } from 'idb';
import { nameOf, parentOf } from '../../core/policy/paths.ts';
import { Keeper } from '../../core/tools/git/checkpoints/keeper.ts';
import type { Found, ProjectDisk, Shelf } from '../../core/tools/git/checkpoints/parts.ts';
import type { Bytes } from '../../core/util/bytes.ts';
import type { FolderFiles } from '../workspace/files.ts';

type Folder = FileSystemDirectoryHandle;

const MB = 1024 * 1024;
/** The browser's storage is shared with sessions and models. */
const LIMITS = { replacedBytes: 64 * MB, storeBytes: 512 * MB };
const DATABASE = 'lanyard-checkpoints';
const SHELF = 'shelf';

export async function browserKeeper(files: FolderFiles): Promise<Keeper> {
  const db = await openDB(DATABASE, 1, { upgrade: (fresh) => void fresh.createObjectStore(SHELF) });
  db.onversionchange = () => db.close();
  return new Keeper({ disk: folderDisk(files), shelf: databaseShelf(db), limits: LIMITS });
}

function databaseShelf(db: IDBPDatabase): Shelf {
  const get = (name: string): Promise<Bytes | undefined> => db.get(SHELF, name);
  return {
    get,
    size: async (name) => (await get(name))?.length,
    put: async (name, content) => void (await db.put(SHELF, content, name)),
    remove: (name) => db.delete(SHELF, name),
    list: async (folder) =>
      (await db.getAllKeys(SHELF, IDBKeyRange.bound(`${folder}/`, `${folder}/\uffff`))) as string[],
    alone: async (task, signal) => await navigator.locks.request('lanyard/checkpoints', { signal }, task),
  };
}

/** It has neither links nor modes. */
function folderDisk(files: FolderFiles): ProjectDisk {
  async function foundOf(handle: Folder | FileSystemFileHandle): Promise<Found> {
    const blank = { name: handle.name, size: 0, mode: 0, changedAt: 0, stamp: '' };
    if (handle.kind === 'directory') return { ...blank, kind: 'folder' };
    const file = await handle.getFile().catch(() => undefined);
    if (!file) return { ...blank, kind: 'special' };
    const { size, lastModified } = file;
    return { ...blank, kind: 'file', size, changedAt: lastModified, stamp: `${size} ${lastModified}` };
  }

  return {
    keepsPartly: () => 'no_shell',
    async find(path) {
      const kind = (await files.stat(path))?.kind;
      if (kind === 'folder') return foundOf(await files.folder(path));
      return kind && foundOf(await (await files.folder(parentOf(path))).getFileHandle(nameOf(path)));
    },
    list: async (folder) => Promise.all((await files.entries(folder)).map(foundOf)),
    read: async (path) => new Uint8Array(await (await files.file(path)).arrayBuffer()),
    write: (path, _kind, content) => files.write(path, content),
    async makeFolder(path) {
      await (await files.folder(parentOf(path))).getDirectoryHandle(nameOf(path), { create: true });
    },
    // Never with what it holds: a picked folder may have files that the browser does not list.
    remove: (path) => files.remove(path),
  };
}
