import { readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import locks from 'proper-lockfile';
import type { Shelf } from '../../../core/tools/git/checkpoints/parts.ts';
import { ignore } from '../../../core/util/async.ts';
import type { Bytes } from '../../../core/util/bytes.ts';
import { sleep, systemClock } from '../../../core/util/clock.ts';
import { hasCode } from '../../../core/util/errors.ts';
import { makeFolder, PRIVATE_FILE, unlessMissing } from '../../store/files.ts';
import { breathe } from './breathe.ts';

const RETRY_MS = 50;
/** A holder that was killed is waited for this long. One that was only suspended finishes what it was doing. */
const LOCKING = { stale: 10_000, update: 1000, realpath: false, onCompromised: ignore };

/** A folder as a shelf. */
export class FolderShelf implements Shelf {
  constructor(private readonly folder: string) {}

  async get(name: string): Promise<Bytes | undefined> {
    await breathe();
    return unlessMissing(() => readFileSync(join(this.folder, name)));
  }

  async size(name: string): Promise<number | undefined> {
    return statSync(join(this.folder, name), { throwIfNoEntry: false })?.size;
  }

  async put(name: string, content: Bytes): Promise<void> {
    const path = join(this.folder, name);
    // Pruning clears away a draft that a crash left.
    const draft = `${path}.${process.pid}.tmp`;
    const write = (): true => (writeFileSync(draft, content, { mode: PRIVATE_FILE }), true);
    try {
      if (!unlessMissing(write)) {
        makeFolder(dirname(path));
        write();
      }
      renameSync(draft, path);
    } catch (error) {
      rmSync(draft, { force: true });
      throw error;
    }
  }

  async remove(name: string): Promise<void> {
    await breathe();
    rmSync(join(this.folder, name), { force: true });
  }

  async list(folder: string): Promise<string[]> {
    await breathe();
    const entries =
      unlessMissing(() => readdirSync(join(this.folder, folder), { withFileTypes: true })) ?? [];
    const names: string[][] = [];
    for (const entry of entries) {
      const name = `${folder}/${entry.name}`;
      names.push(entry.isDirectory() ? await this.list(name) : [name]);
    }
    return names.flat();
  }

  async alone<T>(task: () => Promise<T>, signal: AbortSignal): Promise<T> {
    const release = await this.#lock(signal);
    return task().finally(() => release().catch(ignore));
  }

  async #lock(signal: AbortSignal): Promise<() => Promise<void>> {
    makeFolder(this.folder);
    for (;;) {
      signal.throwIfAborted();
      try {
        return await locks.lock(join(this.folder, 'shelf'), LOCKING);
      } catch (error) {
        if (!hasCode(error, 'ELOCKED')) throw error;
      }
      await sleep(systemClock, RETRY_MS, signal);
    }
  }
}
