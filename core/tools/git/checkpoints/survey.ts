// One look at a project folder. What it meets is copied to the store, unless it is known from last time.
import { isWithin, nameOf, parentOf } from '../../../policy/paths.ts';
import type { Clock } from '../../../util/clock.ts';
import type { CheckpointLimits } from '../limits.ts';
import type { Project } from '../machine.ts';
import { type Ignoring, ignoringIn } from './ignoring.ts';
import { birthOf, marksOf } from './moved.ts';
import type { Found, ProjectDisk } from './parts.ts';
import { type Entry, hasContent, type Snapshot } from './snapshot.ts';
import type { Store } from './store.ts';

/** Some file systems tell time in steps of two seconds, so a file this fresh can change and keep its stamp. */
const SETTLING_MS = 2000;

export interface Surroundings {
  disk: ProjectDisk;
  store: Store;
  clock: Clock;
  limits: CheckpointLimits;
}

/** Paths are relative to the project, and begin with `/`. */
export class Survey {
  readonly #listings = new Map<string, Map<string, Found> | undefined>();
  readonly #began: number;

  constructor(
    private readonly around: Surroundings,
    private readonly project: Project,
    private readonly signal: AbortSignal,
  ) {
    this.#began = around.clock.now();
  }

  absolute(path: string): string {
    return this.project.dir.replace(/\/$/, '') + path;
  }

  /** `undefined` if the folder cannot be read. */
  async names(folder: string): Promise<Map<string, Found> | undefined> {
    if (!this.#listings.has(folder)) {
      this.signal.throwIfAborted();
      const found = await this.around.disk.list(this.absolute(folder)).catch(() => undefined);
      this.#listings.set(folder, found && new Map(found.map((one) => [one.name, one])));
    }
    return this.#listings.get(folder);
  }

  /**
   * What has just this name. It goes by listings, so it is led astray neither by a link on the way
   * nor by a disk that ignores letter case.
   */
  async find(path: string): Promise<Found | 'unreadable' | undefined> {
    const { disk } = this.around;
    if (disk.find) return disk.find(this.absolute(path)).catch(() => 'unreadable');
    const parent = parentOf(path);
    if (parent !== '/') {
      const above = await this.find(parent);
      if (above === 'unreadable') return above;
      if (above?.kind !== 'folder') return undefined;
    }
    const names = await this.names(parent);
    return names ? names.get(nameOf(path)) : 'unreadable';
  }

  /** One path, whatever the ignore files say of it. */
  async entryAt(path: string, maxBytes: number): Promise<Entry> {
    if (this.#isOffLimits(path)) return { kind: 'ignored' };
    const found = await this.find(path);
    if (typeof found !== 'object') return { kind: found ?? 'absent' };
    return this.#entryOf(path, found, maxBytes);
  }

  /** All that git does not ignore. `known` is an earlier snapshot of the same folder. */
  async whole(known?: Snapshot): Promise<Snapshot> {
    const { disk, limits } = this.around;
    const entries = new Map<string, Entry>();
    const partial = disk.keepsPartly?.(this.project.dir);
    if (partial) return { entries, partial };
    if (!(await this.names('/'))) throw new Error(`${this.project.dir} cannot be read`);
    const now = disk.now?.();
    const files: [string, Found][] = [];
    if (!(await this.#walk('/', undefined, entries, files)))
      return { entries: new Map(), partial: 'crowded' };

    // If not everything fits, it is the largest files that are left out.
    let room = limits.folderBytes;
    for (const [path, found] of files.sort(([a, x], [b, y]) => x.size - y.size || (a < b ? -1 : 1))) {
      const maxBytes = Math.min(limits.fileBytes, room);
      const before = known?.entries.get(path);
      const isSame = hasContent(before) && before.stamp === found.stamp && found.size <= maxBytes;
      const entry = isSame
        ? { ...before, birth: birthOf(found) }
        : await this.#entryOf(path, found, maxBytes);
      if (hasContent(entry)) room -= entry.size;
      entries.set(path, entry);
    }
    return { entries, takenAt: now && this.#surelyPast(now) };
  }

  /** The disk's clock may lag behind ours, but it has reached the latest change that it shows. */
  #surelyPast(now: number): number {
    let latest = now - SETTLING_MS;
    for (const names of this.#listings.values())
      for (const { changedAt } of names?.values() ?? [])
        if (changedAt <= now) latest = Math.max(latest, changedAt);
    return latest;
  }

  /** False as soon as there is too much. */
  async #walk(
    folder: string,
    outer: Ignoring | undefined,
    entries: Snapshot['entries'],
    files: [string, Found][],
  ): Promise<boolean> {
    const names = await this.names(folder);
    if (!names) return Boolean(entries.set(folder, { kind: 'unreadable' }));
    const prefix = folder === '/' ? folder : `${folder}/`;
    const place = { folder: this.absolute(prefix), names, outer };
    const ignoring = await ignoringIn(this.around.disk, place, this.signal);
    for (const found of names.values()) {
      const path = prefix + found.name;
      if (this.#isOffLimits(path) || ignoring.has(this.absolute(path), found.kind === 'folder'))
        entries.set(path, { kind: 'ignored', marks: marksOf(found) });
      else if (found.kind !== 'folder') files.push([path, found]);
      else {
        entries.set(path, { kind: 'folder', mode: found.mode });
        if (!(await this.#walk(path, ignoring, entries, files))) return false;
      }
    }
    return entries.size + files.length <= this.around.limits.entries;
  }

  #isOffLimits(path: string): boolean {
    const absolute = this.absolute(path);
    return /\/\.git(\/|$)/i.test(path) || this.project.sealed.some((folder) => isWithin(folder, absolute));
  }

  async #entryOf(path: string, found: Found, max: number): Promise<Entry> {
    const { kind, size, mode, stamp, changedAt } = found;
    if (kind === 'folder') return { kind, mode };
    if (kind === 'special') return { kind: 'ignored' };
    if (size > max) return { kind: 'large', stamp, marks: marksOf(found) };
    this.signal.throwIfAborted();
    const bytes = await this.around.disk.read(this.absolute(path), kind).catch(() => undefined);
    if (!bytes) return { kind: 'unreadable', stamp, marks: marksOf(found) };
    const hash = await this.around.store.putContent(bytes);
    const isSettled = changedAt < this.#began - SETTLING_MS;
    return { kind, mode, size: bytes.length, hash, birth: birthOf(found), ...(isSettled && { stamp }) };
  }
}
