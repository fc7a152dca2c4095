// A change to one file: planned first, so that it can be judged, and then made.
import { type Bytes, hashOf } from '../../util/bytes.ts';
import { LanyardError } from '../../util/errors.ts';
import { decode, textOf } from '../encoding.ts';
import { LIMITS } from '../limits.ts';
import type { MachineContext } from '../machine-tool.ts';
import { isNotebookPath, notebookIn } from './notebook.ts';
import { changedSinceRead, hasChanged, saw } from './seen.ts';
import { existingFile, fileEncoding, tooLarge, wholeFile } from './text-file.ts';
import { unifiedDiff } from './unified-diff.ts';

export interface Content {
  bytes: Bytes;
  hash: string;
}

export interface Current extends Content {
  /** Someone else has changed it since the session saw it. */
  isNews: boolean;
}

export interface FileChange {
  /** None for a new file. */
  from: Current | undefined;
  to: Content;
  diff: string;
  state: string;
}

const contentOf = (bytes: Bytes): Content => ({ bytes, hash: hashOf(bytes) });

export async function existingContent(context: MachineContext): Promise<Current> {
  await existingFile(context);
  const content = contentOf(await wholeFile(context));
  return { ...content, isNews: await hasChanged(context, content.hash) };
}

/** `undefined` if there is no file yet. */
export async function currentContent(context: MachineContext): Promise<Current | undefined> {
  return (await context.machine.files.stat(context.path)) && existingContent(context);
}

/** For a change that replaces more than the text that it quotes. */
export function requireSeen(current: Current | undefined, name: string): void {
  if (current?.isNews) throw changedSinceRead(name);
}

export async function planChange(name: string, from: Current | undefined, bytes: Bytes): Promise<FileChange> {
  if (bytes.length > LIMITS.fileBytes) throw tooLarge(`The new content of ${name}`, 'Split it up.');
  if (from && isNotebookPath(name)) requireStillNotebook(name, from.bytes, bytes);
  const to = contentOf(bytes);
  const diff = await unifiedDiff(name, from && (await shown(from.bytes)), await shown(bytes));
  // A long diff is cut, so the state covers the new content as well as the old.
  return { from, to, diff, state: hashOf(`${from?.hash} ${to.hash}`) };
}

/** A model is shown a notebook's cells, and not the JSON that it would be changing. */
function requireStillNotebook(name: string, before: Bytes, after: Bytes): void {
  if (notebookIn(textOf(after)) || !notebookIn(textOf(before))) return;
  throw new LanyardError(
    'bad_edit',
    `${name} is a notebook, saved as JSON, and this would make it invalid, so nothing was changed. ` +
      'Change its cells with notebook_edit.',
  );
}

async function shown(bytes: Bytes): Promise<string> {
  const encoding = await fileEncoding(bytes);
  return encoding ? decode(bytes, encoding) : `(${bytes.length} bytes of binary data)\n`;
}

export async function requireAsPlanned({ from }: FileChange, context: MachineContext): Promise<void> {
  const { machine, path, name } = context;
  if ((await machine.files.realPath(path)) !== path || (await currentContent(context))?.hash !== from?.hash) {
    throw new LanyardError('changed', `${name} changed just now, so nothing was written. Read it again.`);
  }
}

/** An edit on top of someone else's change does not show the session that change. */
export async function noteChange({ from, to }: FileChange, context: MachineContext): Promise<void> {
  if (!from?.isNews) await saw(context, to.hash);
}

export async function makeChange(change: FileChange, context: MachineContext): Promise<void> {
  await requireAsPlanned(change, context);
  if (change.to.hash !== change.from?.hash) await context.machine.files.write(context.path, change.to.bytes);
  await noteChange(change, context);
}
