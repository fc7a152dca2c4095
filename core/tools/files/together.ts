// Writes several files, all or none. No file system does that, so the way back is stored before the first write.
import { base64 } from '@scure/base';
import { parentOf, shownPath } from '../../policy/paths.ts';
import { ignore, limiter } from '../../util/async.ts';
import { type Bytes, gathered, hashOf } from '../../util/bytes.ts';
import { LanyardError, messageOf, problemOf } from '../../util/errors.ts';
import type { MachineContext } from '../machine-tool.ts';
import type { PlannedFile } from './changes.ts';
import { noteChange, requireAsPlanned } from './file-change.ts';
import type { Files, KeptUndo, Undo } from './machine.ts';

/** A call that starts beside the one that is undoing must not see the files half way. */
const oneAtATime = limiter(1);

/** Stop is not heeded once this has begun: finishing is as quick as going back. */
export async function writeTogether(
  planned: readonly PlannedFile[],
  { machine, dir }: MachineContext,
): Promise<void> {
  const { files } = machine;
  for (const file of planned) await requireAsPlanned(file, file.context);
  const undo: Undo = {
    v: 1,
    dir,
    files: planned.map(({ context, from, to }) => ({
      path: context.path,
      before: from && base64.encode(from.bytes),
      after: to.hash,
    })),
    folders: await missingFolders(files, planned),
  };
  const kept = await files.ledger?.keep(undo);
  let written = 0;
  try {
    for (const file of planned) {
      await requireAsPlanned(file, file.context);
      await files.write(file.context.path, file.to.bytes);
      written++;
    }
  } catch (error) {
    // A write can fail after it has taken effect, so the one that failed is looked at too.
    const { stuck } = await rollBack(files, { ...undo, files: undo.files.slice(0, written + 1) });
    await (stuck.length > 0 ? kept?.release() : kept?.drop());
    const { code, message } = problemOf(error);
    const outcome = stuck.length > 0 ? stuckText(stuck) : 'None of the changes was kept.';
    throw new LanyardError(code, `${message} ${outcome}`, { cause: error });
  }
  await kept?.drop();
  for (const file of planned) await noteChange(file, file.context);
}

/** The deepest first. */
async function missingFolders(files: Files, planned: readonly PlannedFile[]): Promise<string[]> {
  const missing = new Set<string>();
  for (const { context } of planned) {
    for (
      let folder = parentOf(context.path);
      !missing.has(folder) && !(await files.stat(folder));
      folder = parentOf(folder)
    )
      missing.add(folder);
  }
  return [...missing].sort((a, b) => b.length - a.length);
}

/** `undefined` if no file is there, or the path now leads elsewhere. */
async function hashAt(files: Files, path: string): Promise<string | undefined> {
  const entry = await files.stat(path).catch(() => undefined);
  if (entry?.kind !== 'file' || (await files.realPath(path)) !== path) return undefined;
  return hashOf(await gathered(files.read(path)));
}

/** Touches only files that hold exactly what was written: anything else is somebody's later work. */
async function rollBack(files: Files, undo: Undo): Promise<{ restored: string[]; stuck: string[] }> {
  const restored: string[] = [];
  const stuck: string[] = [];
  for (const { path, before, after } of undo.files) {
    try {
      if ((await hashAt(files, path)) !== after) continue;
      await (before === undefined ? files.remove(path) : files.write(path, base64.decode(before) as Bytes));
      restored.push(shownPath(undo.dir, path));
    } catch (error) {
      stuck.push(`${shownPath(undo.dir, path)} (${messageOf(error)})`);
    }
  }
  for (const folder of undo.folders) await files.remove(folder).catch(ignore);
  return { restored, stuck };
}

const stuckText = (stuck: string[]): string =>
  `These files could not be put back yet, and the next call tries again: ${stuck.join(', ')}`;

/** Undoes the changes in `dir` that a crash left half made, and says so for the owner. It never rejects. */
export function undoInterrupted(files: Files, dir: string): Promise<string | undefined> {
  return oneAtATime(async () => {
    const notes: string[] = [];
    for (const kept of (await files.ledger?.abandoned(dir)) ?? []) notes.push(...(await settle(files, kept)));
    return notes.join(' ') || undefined;
  }).catch((error: unknown) => `Changes to several files may be half made: ${messageOf(error)}`);
}

async function settle(files: Files, kept: KeptUndo): Promise<string[]> {
  const { undo } = kept;
  // Files are written in order, so the last one tells whether all of them were.
  const last = undo.files.at(-1);
  const isWhole = !last || (await hashAt(files, last.path).catch(ignore)) === last.after;
  const { restored, stuck } = isWhole ? { restored: [], stuck: [] } : await rollBack(files, undo);
  await (stuck.length > 0 ? kept.release() : kept.drop());
  return [
    ...(restored.length > 0
      ? [`Changes to several files were cut short, so these are back as they were: ${restored.join(', ')}.`]
      : []),
    ...(stuck.length > 0 ? [stuckText(stuck)] : []),
  ];
}
