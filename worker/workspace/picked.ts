// The folders on the owner's disk that they have given this browser.
import { randomHex } from '../../core/util/bytes.ts';
import type { Cell } from '../../core/util/cell.ts';
import { LanyardError } from '../../core/util/errors.ts';
import { pickedIn, type WorkspaceState } from './api.ts';
import { isNamed, noAccess } from './files.ts';

type Handle = FileSystemDirectoryHandle;

/** Only browsers with a folder picker have this, so TypeScript's own types lack it. */
interface Guarded {
  queryPermission?(options: { mode: 'readwrite' }): Promise<PermissionState>;
}

export interface StoredFolders {
  v: 1;
  /** A forgotten folder is neither listed nor opened. It stays so that picking it again revives its sessions. */
  folders: { dir: string; handle: Handle; forgotten?: true }[];
  /** The `dir` in which new sessions work. */
  current?: string;
}

const MAX_FOLDERS = 50;
const NONE: StoredFolders = { v: 1, folders: [] };

async function isAllowed(handle: Handle & Guarded): Promise<boolean> {
  return (
    ((await handle.queryPermission?.({ mode: 'readwrite' }).catch(() => 'denied')) ?? 'granted') === 'granted'
  );
}

export class PickedFolders {
  constructor(private readonly cell: Cell<StoredFolders>) {}

  async state(): Promise<WorkspaceState['workspace']> {
    const { folders, current } = (await this.cell.read()) ?? NONE;
    const listed = folders
      .filter(({ forgotten }) => !forgotten)
      .map(async ({ dir, handle }) => ({ dir, name: handle.name, handle, allowed: await isAllowed(handle) }));
    return { folders: await Promise.all(listed), dir: current };
  }

  /** The folder, ready for use, or an error that says what the owner must do. */
  async open(dir: string): Promise<Handle> {
    const name = pickedIn(dir)?.name ?? dir;
    const handle = (await this.cell.read())?.folders.find((one) => one.dir === dir && !one.forgotten)?.handle;
    if (!handle) {
      throw new LanyardError(
        'no_folder',
        `This browser no longer has the folder "${name}". The owner can pick it again under Workspace, or start a new session.`,
      );
    }
    if (!(await isAllowed(handle))) throw noAccess(name);
    try {
      await handle.keys().next();
    } catch (cause) {
      if (!isNamed(cause, 'NotFoundError')) throw cause;
      throw new LanyardError(
        'no_folder',
        `The folder "${name}" is no longer where it was picked. The owner can put it back, or pick it anew under Workspace and start a new session.`,
        { cause },
      );
    }
    return handle;
  }

  async pick(handle: Handle): Promise<void> {
    // The root of a drive is named `\` or `/`.
    let dir = `/picked-${randomHex(4)}/${handle.name.replace(/[\\/]/g, '') || 'disk'}`;
    for (const known of (await this.cell.read())?.folders ?? [])
      if (await known.handle.isSameEntry(handle).catch(() => false)) dir = known.dir;
    await this.cell.update(({ folders } = NONE) => ({
      v: 1,
      folders: [{ dir, handle }, ...folders.filter((known) => known.dir !== dir)].slice(0, MAX_FOLDERS),
      current: dir,
    }));
  }

  async use(dir: string | null): Promise<void> {
    await this.cell.update((stored = NONE) => {
      if (dir !== null && !stored.folders.some((known) => known.dir === dir && !known.forgotten))
        throw new LanyardError('no_folder', 'This browser no longer has that folder. Pick it again.');
      return { ...stored, current: dir ?? undefined };
    });
  }

  async forget(dir: string): Promise<void> {
    await this.cell.update(({ folders, current } = NONE) => ({
      v: 1,
      folders: folders.map((known) => (known.dir === dir ? { ...known, forgotten: true } : known)),
      current: current === dir ? undefined : current,
    }));
  }
}
