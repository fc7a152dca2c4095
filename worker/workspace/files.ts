// A folder of the origin's private file system, as a machine's disk. The folder is its `/`.
import { nameOf, parentOf } from '../../core/policy/paths.ts';
import type { Entry, Files } from '../../core/tools/files/machine.ts';
import { ignore } from '../../core/util/async.ts';
import type { Bytes } from '../../core/util/bytes.ts';
import { LanyardError, messageOf } from '../../core/util/errors.ts';

type Folder = FileSystemDirectoryHandle;

const isNamed = (error: unknown, ...names: string[]): boolean =>
  error instanceof Error && names.includes(error.name);
const unlessMissing = (error: unknown): undefined => {
  if (!isNamed(error, 'NotFoundError', 'TypeMismatchError')) throw error;
};

export class FolderFiles implements Files {
  constructor(private readonly root: () => Promise<Folder>) {}

  /** There are no links, and nothing lies above `/`. */
  async realPath(path: string, from = '/'): Promise<string> {
    const names: string[] = [];
    const whole = path.replaceAll('\\', '/').replace(/^~(\/|$)/, '/');
    for (const name of (whole.startsWith('/') ? whole : `${from}/${whole}`).split('/')) {
      if (name === '..') names.pop();
      else if (name && name !== '.') names.push(name);
    }
    return `/${names.join('/')}`;
  }

  async stat(path: string): Promise<Entry | undefined> {
    if (await this.#folder(path).catch(unlessMissing)) return { kind: 'folder', size: 0 };
    const file = await this.file(path).catch(unlessMissing);
    return file && { kind: 'file', size: file.size };
  }

  async list(folder: string): Promise<string[]> {
    return (await this.entries(folder)).map(({ name }) => name);
  }

  async entries(folder: string): Promise<(Folder | FileSystemFileHandle)[]> {
    const handles = [];
    for await (const handle of (await this.#folder(folder)).values())
      handles.push(handle as Folder | FileSystemFileHandle);
    // Chromium keeps a write that is under way beside its file.
    return handles.filter(({ name }) => !name.endsWith('.crswap'));
  }

  async file(path: string): Promise<File> {
    return (await (await this.#folder(parentOf(path))).getFileHandle(nameOf(path))).getFile();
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
    const isNew = !(await this.stat(path));
    try {
      const folder = await this.#folder(parentOf(path), { create: true });
      await replace(await folder.getFileHandle(nameOf(path), { create: true }), content);
    } catch (error) {
      if (isNew) await this.remove(path).catch(ignore);
      throw cannotWrite(path, error);
    }
  }

  async remove(path: string): Promise<void> {
    await (await this.#folder(parentOf(path))).removeEntry(nameOf(path), { recursive: true });
  }

  async #folder(path: string, options?: FileSystemGetDirectoryOptions): Promise<Folder> {
    let folder = await this.root();
    for (const name of path.split('/')) if (name) folder = await folder.getDirectoryHandle(name, options);
    return folder;
  }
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

function cannotWrite(path: string, error: unknown): LanyardError {
  if (isNamed(error, 'QuotaExceededError')) {
    return new LanyardError(
      'storage_full',
      `This browser's storage is full, so ${path} was not written. Remove a model or some files, or free space on the device.`,
    );
  }
  const reason = isNamed(error, 'TypeMismatchError')
    ? 'a part of its path is a file where a folder should be, or the other way round'
    : messageOf(error);
  return new LanyardError('cannot_write', `Cannot write ${path}: ${reason}. Choose another path.`);
}
