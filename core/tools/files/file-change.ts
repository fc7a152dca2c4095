// A change to one file: planned first, so that it can be judged, and then made.
import { type Bytes, hashOf } from '../../util/bytes.ts';
import { LanyardError } from '../../util/errors.ts';
import { decode, encodingOf } from '../encoding.ts';
import { LIMITS } from '../limits.ts';
import type { MachineContext } from '../machine-tool.ts';
import { existingFile, tooLarge, wholeFile } from './text-file.ts';
import { unifiedDiff } from './unified-diff.ts';

export interface Content {
  bytes: Bytes;
  hash: string;
}

export interface FileChange {
  /** The hash of the content that the change starts from; none for a new file. */
  from: string | undefined;
  to: Content;
  diff: string;
  state: string;
}

const contentOf = (bytes: Bytes): Content => ({ bytes, hash: hashOf(bytes) });

export async function existingContent(context: MachineContext): Promise<Content> {
  await existingFile(context);
  return contentOf(await wholeFile(context));
}

/** `undefined` if there is no file yet. */
export async function currentContent(context: MachineContext): Promise<Content | undefined> {
  return (await context.machine.files.stat(context.path)) && existingContent(context);
}

export async function planChange(
  name: string,
  before: Content | undefined,
  bytes: Bytes,
): Promise<FileChange> {
  if (bytes.length > LIMITS.fileBytes) throw tooLarge(`The new content of ${name}`, 'Split it up.');
  const to = contentOf(bytes);
  const diff = await unifiedDiff(name, before && shown(before.bytes), shown(bytes));
  // A long diff is cut, so the state covers the new content as well as the old.
  return { from: before?.hash, to, diff, state: hashOf(`${before?.hash} ${to.hash}`) };
}

function shown(bytes: Bytes): string {
  const encoding = encodingOf(bytes);
  return encoding ? decode(bytes, encoding) : `(${bytes.length} bytes of binary data)\n`;
}

export async function makeChange({ from, to }: FileChange, context: MachineContext): Promise<void> {
  const { machine, memory, path, name } = context;
  if ((await machine.files.realPath(path)) !== path || (await currentContent(context))?.hash !== from) {
    throw new LanyardError('changed', `${name} changed just now, so nothing was written. Read it again.`);
  }
  if (to.hash !== from) await machine.files.write(path, to.bytes);
  // An edit on top of someone else's change does not show the session that change.
  const seen = memory.lastSeen(path);
  if (seen === undefined || from === undefined || seen === from) memory.saw(path, to.hash);
}
