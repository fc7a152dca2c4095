// What it takes to bring a folder back to a snapshot.
import { parentOf } from '../../../policy/paths.ts';
import { hashOf } from '../../../util/bytes.ts';
import type { CheckpointLimits } from '../limits.ts';
import { type Move, Moves } from './moved.ts';
import { type Entry, foldersAbove, hasContent, isSkipped, type Snapshot } from './snapshot.ts';
import type { Survey } from './survey.ts';

export interface Change {
  path: string;
  from: Entry;
  to: Entry;
}

/**
 * Why a path stays as it is: it was ignored then and is gone, it was not kept then, it cannot be kept now,
 * or something that stays is in its way.
 */
export type Obstacle = 'gone' | 'not_kept' | 'cannot_keep' | 'in_the_way';

export interface Plan {
  /** A folder comes before what it holds. */
  changes: Change[];
  left: Map<string, Obstacle>;
  /** These stay too, as the checkpoint has no copy to put in their old place. */
  moved: Move[];
  state: string;
  /** The real paths for policy to judge. */
  touched: string[];
}

const ABSENT: Entry = { kind: 'absent' };

/** An entry without what only speeds a survey up. A folder's mode is not put back. */
const essence = (entry: Entry): string =>
  hasContent(entry) ? `${entry.kind} ${entry.kind === 'file' && entry.mode} ${entry.hash}` : entry.kind;

/** Nothing is changed that could not be changed back, and nothing is removed that `target` only passed over. */
export async function planFor(
  target: Snapshot,
  present: Snapshot,
  survey: Survey,
  limits: CheckpointLimits,
): Promise<Plan> {
  const changes = new Map<string, Change>();
  const left = new Map<string, Obstacle>();

  for (const [path, to] of target.entries) {
    if (isSkipped(to)) {
      if (to.kind === 'ignored' && to.marks && !(await survey.find(path))) left.set(path, 'gone');
      if (to.kind === 'ignored' || !to.stamp) continue;
      const found = await survey.find(path);
      if (typeof found !== 'object' || found.stamp !== to.stamp) left.set(path, 'not_kept');
      continue;
    }
    // It may be ignored by now, or have grown.
    const seen = present.entries.get(path);
    const from = seen && !isSkipped(seen) ? seen : await survey.entryAt(path, limits.replacedBytes);
    if (isSkipped(from)) left.set(path, 'cannot_keep');
    else if (essence(from) !== essence(to)) changes.set(path, { path, from, to });
  }

  for (const [path, from] of target.partial ? [] : present.entries) {
    if (target.entries.has(path) || from.kind === 'ignored') continue;
    if (foldersAbove(path).some((folder) => isSkipped(target.entries.get(folder)))) continue;
    if (isSkipped(from)) left.set(path, 'cannot_keep');
    else changes.set(path, { path, from, to: ABSENT });
  }

  const moves = new Moves(target, survey);
  const moved = new Map<string, Move>();
  const spared = new Set<string>();
  for (const { path, from } of changes.values()) {
    const move = from.kind !== 'absent' && (await moves.to(path));
    if (!move) continue;
    changes.delete(path);
    spared.add(path);
    moved.set(move.to, move);
    if (move.from) left.delete(move.from);
  }

  const paths = [...changes.keys()].sort();
  // A folder goes only if all that it holds goes.
  for (const path of paths.toReversed()) {
    const { from, to } = changes.get(path) as Change;
    if (from.kind !== 'folder') continue;
    const names = await survey.names(path);
    if (names && [...names.keys()].every((name) => changes.has(`${path}/${name}`))) continue;
    changes.delete(path);
    if (to.kind !== 'absent') left.set(path, 'in_the_way');
  }
  for (const path of paths) {
    const parent = parentOf(path);
    if (changes.get(path)?.from.kind !== 'absent' || !(left.has(parent) || spared.has(parent))) continue;
    changes.delete(path);
    left.set(path, 'in_the_way');
  }

  const ordered = paths.flatMap((path) => changes.get(path) ?? []);
  // Judging a path resolves its links, and no link is followed here: the folder around the link stands in.
  const judged = (path: string): string => {
    const link = [...foldersAbove(path), path].find((step) => changes.get(step)?.from.kind === 'link');
    return survey.absolute(link ? parentOf(link) : path).toWellFormed();
  };
  return {
    changes: ordered,
    left,
    moved: [...moved.values()],
    state: hashOf(JSON.stringify(ordered.map(({ path, from, to }) => [path, essence(from), essence(to)]))),
    touched: [...new Set(ordered.map(({ path }) => judged(path)))],
  };
}

/** The changes that people count: a folder is one only if nothing in it changes. */
export function visible(changes: readonly Change[]): Change[] {
  const parents = new Set(changes.map(({ path }) => parentOf(path)));
  return changes.filter(({ path, from, to }) => hasContent(from) || hasContent(to) || !parents.has(path));
}
