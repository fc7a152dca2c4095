// What the owner is told of all that a checkpoint does not cover.
import { isWithin, shownPath } from '../../../policy/paths.ts';
import { figure } from '../../wording.ts';
import type { CheckpointLimits } from '../limits.ts';
import type { Moment } from '../machine.ts';
import { worktreeAt } from '../worktree-place.ts';
import type { Obstacle, Plan } from './plan.ts';
import { foldersAbove, pathsOf, type Snapshot } from './snapshot.ts';

const NAMED = 5;

const OBSTACLES: Record<Obstacle, string> = {
  gone: 'Gone, and not put back, as a checkpoint holds nothing that git ignores. Before you rewind, see that no file here was made from it',
  not_kept: 'Changed, but too large or unreadable when the checkpoint was made, so not put back',
  cannot_keep: 'Left in place, being too large or unreadable to keep for an undo',
  in_the_way: 'Not put back, because something that is ignored or left out is in the way',
};

export const shown = (path: string): string => path.slice(1).toWellFormed();

const megabytes = (bytes: number): string => `${figure(Math.ceil(bytes / 1024 / 1024))} MB`;

function listed(paths: string[]): string {
  const more = paths.length - NAMED;
  return (
    paths.toSorted().slice(0, NAMED).map(shown).join(', ') + (more > 0 ? ` and ${figure(more)} more` : '')
  );
}

export function partialNote(
  dir: string,
  why: Snapshot['partial'],
  limits: CheckpointLimits,
): string | undefined {
  // With no shell, the file tools are all that can change anything.
  if (!why || why === 'no_shell') return undefined;
  const cause = why === 'home' ? 'holds your home folder' : `has over ${figure(limits.entries)} files`;
  return (
    `${dir} ${cause}, so rewind covers only what the file tools write there, and not what commands change. ` +
    (why === 'home' ? "Work in a project's own folder." : 'Work in a smaller folder, or add to .gitignore.')
  );
}

export function keepWarning(dir: string, snapshot: Snapshot, limits: CheckpointLimits): string | undefined {
  const [large, unreadable] = [pathsOf(snapshot, 'large'), pathsOf(snapshot, 'unreadable')];
  const sizes = `${megabytes(limits.fileBytes)} a file and ${megabytes(limits.folderBytes)} in all`;
  const sentences = [
    partialNote(dir, snapshot.partial, limits),
    large.length && `Rewind does not cover ${listed(large)}: a checkpoint holds ${sizes}.`,
    unreadable.length && `Rewind does not cover ${listed(unreadable)}, which could not be read.`,
  ];
  return sentences.filter(Boolean).join(' ') || undefined;
}

/** Of a write that the checkpoint does not reach. */
export function uncoveredWarning({ dir, paths = [] }: Moment, ignored?: Set<string>): string | undefined {
  // Leaving a worktree names a folder around it, and changes nothing there.
  if (paths.some((path) => !isWithin(dir, path) && !isWithin(path, dir)))
    return `Rewind does not cover files outside ${dir}.`;
  // A worktree gets checkpoints of its own.
  const steps = paths
    .filter((path) => isWithin(dir, path) && !worktreeAt(`/${shownPath(dir, path)}`))
    .map((path) => `/${shownPath(dir, path)}`)
    .flatMap((path) => [...foldersAbove(path), path]);
  const passedOver = steps.find((step) => ignored?.has(step));
  return passedOver && `Rewind does not cover ${shown(passedOver)}, which git ignores.`;
}

export function leftNotes({ left, moved }: Plan): string[] {
  const notes = Object.entries(OBSTACLES).flatMap(([obstacle, words]) => {
    const paths = [...left].flatMap(([path, met]) => (met === obstacle ? path : []));
    return paths.length ? `${words}: ${listed(paths)}.` : [];
  });
  const moves = moved.map(({ to, from }) => (from ? `${to} (was ${shown(from)})` : to));
  if (moves.length)
    notes.unshift(
      `Left in place, being moved from where the checkpoint does not reach, and maybe the only copy: ${listed(moves)}.`,
    );
  return notes;
}
