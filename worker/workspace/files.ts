// A folder that the browser has a handle to, as a machine's disk.
import { isWithin, joinPath, nameOf, parentOf } from '../../core/policy/paths.ts';
import type { Entry, Files, Ledger } from '../../core/tools/files/machine.ts';
import { ignore } from '../../core/util/async.ts';
import type { Bytes } from '../../core/util/bytes.ts';
import { LanyardError, messageOf } from '../../core/util/errors.ts';
import { pickedIn } from './api.ts';

type Folder = FileSystemDirectoryHandle;
type Handle = Folder | FileSystemFileHandle;

export const isNamed = (error: unknown, ...names: string[]): boolean =>
  error instanceof Error && names.includes(error.name);

/** A `TypeError` is for a name that the browser keeps from pages, such as that of a Windows shortcut. */
const unlessMissing = (error: unknown): undefined => {
  if (!isNamed(error, 'NotFoundError', 'TypeMismatchError', 'TypeError')) throw error;
};

export function noAccess(name: string): LanyardError {
  return new LanyardError(
    'no_access',
    `The browser needs the owner's permission again to use the folder "${name}". Ask them to press "Allow access" in the app, then try again.`,
  );
}

/** `path` as seen from the folder `from`, with no `.` or `..`. */
export function absolute(path: string, from = '/'): string {
  return joinPath(from, path.replaceAll('\\', '/').replace(/^~(\/|$)/, '/'));
}

export async function handlesIn(folder: Folder): Promise<Handle[]> {
  const handles = [];
  for await (const handle of folder.values()) handles.push(handle as Handle);
  // Chromium keeps a write that is under way beside its file.
  return handles.filter(({ name }) => !name.endsWith('.crswap'));
}

export class FolderFiles implements Files {
  /** `top` is the path of `root`. Nothing exists outside it. */
  constructor(
    private readonly root: () => Promise<Folder>,
    readonly top = '/',
    readonly ledger?: Ledger,
  ) {}

  /** There are no links. A disk may ignore letter case, and rules do not, so names are given as they are stored. */
  async realPath(path: string, from = this.top): Promise<string> {
    const whole = absolute(path, from);
    if (this.top === '/' || !isWithin(this.top, whole)) return whole;
    const names = this.#namesOf(whole);
    let folder: Folder | undefined = await this.root();
    for (let at = 0; folder && at < names.length; at++) {
      const name: string = (names[at] = await storedName(folder, names[at] as string));
      folder = await folder.getDirectoryHandle(name).catch(unlessMissing);
    }
    return [this.top, ...names].join('/');
  }

  async stat(path: string): Promise<Entry | undefined> {
    if (!isWithin(this.top, path)) return undefined;
    if (await this.folder(path).catch(unlessMissing)) return { kind: 'folder', size: 0 };
    const file = await this.file(path).catch(unlessMissing);
    return file && { kind: 'file', size: file.size };
  }

  async list(folder: string): Promise<string[]> {
    return (await this.entries(folder)).map(({ name }) => name);
  }

  async entries(folder: string): Promise<Handle[]> {
    return handlesIn(await this.folder(folder));
  }

  async file(path: string): Promise<File> {
    return (await (await this.folder(parentOf(path))).getFileHandle(nameOf(path))).getFile();
  }

  async *read(path: string): AsyncGenerator<Bytes> {
    const reader = (await this.file(path)).stream().getReader();
    try {
      for (let piece; (piece = (await reader.read()).value);) yield piece;
    } finally {
      reader.cancel().catch(ignore);
    }
  }

  async write(path: string, content: Bytes | Blob): Promise<void> {
    if (!isWithin(this.top, path) || (this.top === '/' && pickedIn(path))) {
      throw new LanyardError(
        'cannot_write',
        `Cannot write ${path}: this session reaches only its own folder, ${this.top}. Give a relative path.`,
      );
    }
    const isNew = !(await this.stat(path));
    try {
      const folder = await this.folder(parentOf(path), { create: true });
      await replace(await folder.getFileHandle(nameOf(path), { create: true }), content);
    } catch (error) {
      if (isNew) await this.remove(path).catch(ignore);
      throw cannotWrite(path, error, this.top !== '/');
    }
  }

  async remove(path: string, options?: FileSystemRemoveOptions): Promise<void> {
    await (await this.folder(parentOf(path))).removeEntry(nameOf(path), options);
  }

  async folder(path: string, options?: FileSystemGetDirectoryOptions): Promise<Folder> {
    if (!isWithin(this.top, path)) throw new DOMException(`${path} is outside ${this.top}.`, 'NotFoundError');
    let folder = await this.root();
    for (const name of this.#namesOf(path)) folder = await folder.getDirectoryHandle(name, options);
    return folder;
  }

  #namesOf(path: string): string[] {
    return path.slice(this.top.length).split('/').filter(Boolean);
  }
}

async function storedName(folder: Folder, name: string): Promise<string> {
  const opens = (spelling: string): Promise<boolean> =>
    folder.getFileHandle(spelling).then(
      () => true,
      (error: unknown) => isNamed(error, 'TypeMismatchError'),
    );
  const folded = (text: string): string => text.normalize().toUpperCase();
  const other = name === name.toLowerCase() ? name.toUpperCase() : name.toLowerCase();
  // A listing is slow, and needed only on a disk that takes two spellings.
  if (other === name || !(await opens(other)) || !(await opens(name))) return name;
  const names = (await handlesIn(folder)).map((handle) => handle.name);
  return names.includes(name) ? name : (names.find((stored) => folded(stored) === folded(name)) ?? name);
}

async function replace(handle: FileSystemFileHandle, content: Bytes | Blob): Promise<void> {
  // A writable takes the file's place only when it is closed. Safari has one from version 26 on.
  if (typeof handle.createWritable === 'function')
    return new Blob([content]).stream().pipeTo(await handle.createWritable());
  const bytes = content instanceof Blob ? new Uint8Array(await content.arrayBuffer()) : content;
  const file = await handle.createSyncAccessHandle();
  try {
    // Growing it first means that a full disk is met before any byte has changed.
    if (bytes.length > file.getSize()) file.truncate(bytes.length);
    file.write(bytes, { at: 0 });
    file.truncate(bytes.length);
    file.flush();
  } finally {
    file.close();
  }
}

function cannotWrite(path: string, error: unknown, onDisk: boolean): LanyardError {
  if (error instanceof LanyardError) return error;
  if (onDisk && isNamed(error, 'QuotaExceededError'))
    return new LanyardError('storage_full', `The disk is full, so ${path} was not written. Free some space.`);
  if (isNamed(error, 'QuotaExceededError')) {
    return new LanyardError(
      'storage_full',
      `This browser's storage is full, so ${path} was not written. Remove a model or some files, or free space on the device.`,
    );
  }
  if (isNamed(error, 'TypeError'))
    return new LanyardError(
      'cannot_write',
      `Cannot write ${path}: the browser does not allow that name. Choose another.`,
    );
  const reason = isNamed(error, 'TypeMismatchError')
    ? 'a part of its path is a file where a folder should be, or the other way round'
    : messageOf(error).replace(/\.$/, '');
  return new LanyardError('cannot_write', `Cannot write ${path}: ${reason}. Choose another path.`);
}
