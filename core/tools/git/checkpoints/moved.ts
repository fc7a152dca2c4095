// Knows a file again under a new name. One that a checkpoint passed over only looks new, and may be the only copy.
import type { Found } from './parts.ts';
import { type Entry, foldersAbove, hasContent, isSkipped, type Snapshot } from './snapshot.ts';
import type { Survey } from './survey.ts';

/** Where a file was at the checkpoint, or a folder around it. No `from` if that is not known. */
export interface Move {
  to: string;
  from?: string;
}

/** An inode's number is soon used again, so it is paired with a time that a rename keeps. */
export function birthOf({ origin }: Found): string | undefined {
  return origin?.bornAt ? `${origin.inode} ${origin.bornAt}` : undefined;
}

/** The time of the last write serves on a disk that keeps no time of birth. */
export function marksOf(found: Found): string[] {
  const { origin } = found;
  return origin ? [birthOf(found) ?? [], `${origin.inode} w${origin.writtenAt}`].flat() : [];
}

export class Moves {
  /** The paths that the checkpoint passed over, by their marks. */
  readonly #passedOver = new Map<string, string>();
  readonly #kept = new Set<string | undefined>();

  constructor(
    private readonly target: Snapshot,
    private readonly survey: Survey,
  ) {
    for (const [path, entry] of target.entries) {
      if (hasContent(entry)) this.#kept.add(entry.birth);
      if (isSkipped(entry)) for (const mark of entry.marks ?? []) this.#passedOver.set(mark, path);
    }
  }

  /** The move that brought something which the checkpoint does not hold to this path, if one did. */
  async to(path: string): Promise<Move | undefined> {
    if (this.#passedOver.size === 0 && !this.target.takenAt) return undefined;
    for (const step of [...foldersAbove(path), path]) {
      const marks = await this.#marksAt(step);
      const from = marks.map((mark) => this.#passedOver.get(mark)).find(Boolean);
      if (!from) continue;
      const isHardLink = (await this.#marksAt(from)).some((mark) => marks.includes(mark));
      return isHardLink ? undefined : { to: step, from };
    }
    const found = await this.survey.find(path);
    return typeof found === 'object' && this.#isStranger(found, this.target.entries.get(path))
      ? { to: path }
      : undefined;
  }

  async #marksAt(path: string): Promise<string[]> {
    const found = await this.survey.find(path);
    return typeof found === 'object' ? marksOf(found) : [];
  }

  /** Older than the checkpoint and not in it, so it came out of an ignored folder or from outside. */
  #isStranger(found: Found, before: Entry | undefined): boolean {
    const { takenAt = 0, partial } = this.target;
    const bornAt = found.origin?.bornAt;
    if (partial || found.kind === 'folder' || !bornAt || bornAt >= takenAt) return false;
    // Some disks number their inodes anew at each mount.
    if (hasContent(before) && before.birth?.endsWith(` ${bornAt}`)) return false;
    return !this.#kept.has(birthOf(found));
  }
}
