// Opening the file that a call is about, with a plain refusal for whatever is not a text file.
import { nameOf, parentOf } from '../../policy/paths.ts';
import { type Bytes, concat } from '../../util/bytes.ts';
import { LanyardError } from '../../util/errors.ts';
import { type Encoding, encodingOf, SNIFF_BYTES } from '../encoding.ts';
import * as fields from '../fields.ts';
import { LIMITS } from '../limits.ts';
import type { MachineContext } from '../machine-tool.ts';
import type { Entry } from './machine.ts';
import { similarNames } from './near-miss.ts';
import { figure } from '../wording.ts';

const LISTED_NAMES = 50;

export const filePath = fields.path.refine((path) => !path.endsWith('/'), 'must name a file, not a folder');

async function namesIn(folder: string, { machine, gate }: MachineContext): Promise<string[]> {
  const names = await machine.files.list(folder);
  return names.filter((name) => gate.mayRead(`${folder.replace(/\/$/, '')}/${name}`));
}

/** What is at the call's path: a file or a folder. */
export async function existingEntry(context: MachineContext): Promise<Entry> {
  const { machine, path, name } = context;
  const entry = await machine.files.stat(path);
  if (entry?.kind === 'special') {
    throw new LanyardError('not_a_file', `${name} is a pipe, a socket or a device. Use bash for it.`);
  }
  if (entry) return entry;
  const similar = similarNames(nameOf(path), await namesIn(parentOf(path), context).catch(() => []));
  const hint = similar.length > 0 ? `Its folder has: ${similar.join(', ')}.` : 'Find it with glob.';
  throw new LanyardError('not_found', `${name} does not exist. ${hint}`);
}

export async function existingFile(context: MachineContext): Promise<Entry> {
  const entry = await existingEntry(context);
  if (entry.kind === 'file') return entry;
  const names = (await namesIn(context.path, context)).sort();
  const listed = names.slice(0, LISTED_NAMES).join(', ') + (names.length > LISTED_NAMES ? ' and more' : '');
  throw new LanyardError(
    'not_a_file',
    `${context.name} is a folder, not a file. It holds ${listed || 'nothing'}.`,
  );
}

export function tooLarge(name: string, remedy: string, limit: number = LIMITS.fileBytes): LanyardError {
  return new LanyardError('too_large', `${name} is over the limit of ${figure(limit)} bytes. ${remedy}`);
}

/** The bytes are counted as they come, since a file can grow or misstate its size. */
export async function wholeFile(
  { machine, path, name }: MachineContext,
  limit: number = LIMITS.fileBytes,
): Promise<Bytes> {
  const chunks: Bytes[] = [];
  let size = 0;
  for await (const chunk of machine.files.read(path)) {
    size += chunk.length;
    if (size > limit) throw tooLarge(name, 'Use bash for it.', limit);
    chunks.push(chunk);
  }
  return concat(chunks);
}

/** `undefined` for a binary file. */
export async function fileEncoding(bytes: Bytes): Promise<Encoding | undefined> {
  const encoding = encodingOf(bytes);
  return encoding?.legacy ? (await import('./legacy.ts')).legacyEncoding(bytes) : encoding;
}

/** Reads no more than it takes to tell. */
export async function requireText({ machine, path, name }: MachineContext): Promise<void> {
  let start: Bytes = new Uint8Array();
  for await (const chunk of machine.files.read(path)) {
    start = concat([start, chunk.subarray(0, SNIFF_BYTES - start.length)]);
    if (start.length === SNIFF_BYTES) break;
  }
  if (!encodingOf(start)) throw binary(name);
}

const binary = (name: string): LanyardError =>
  new LanyardError('binary', `${name} is a binary file, not text. Use bash to inspect or change it.`);

export async function textEncoding(bytes: Bytes, name: string): Promise<Encoding> {
  const encoding = await fileEncoding(bytes);
  if (encoding) return encoding;
  throw binary(name);
}
