// Several edits and writes over several files, planned as one change.
import * as z from 'zod';
import { shownPath } from '../../policy/paths.ts';
import { type Bytes, hashOf } from '../../util/bytes.ts';
import { LanyardError, problemOf } from '../../util/errors.ts';
import { excerptOf } from '../excerpt.ts';
import { LIMITS } from '../limits.ts';
import type { MachineContext } from '../machine-tool.ts';
import { figure } from '../wording.ts';
import { edited, rewritten } from './edit.ts';
import {
  type Current,
  currentContent,
  existingContent,
  type FileChange,
  planChange,
  requireSeen,
} from './file-change.ts';
import { FILE_LIMITS } from './limits.ts';
import { filePath, tooLarge } from './text-file.ts';

const change = z
  .object({
    path: filePath,
    content: z.string().optional(),
    old_string: z.string().optional(),
    new_string: z.string().optional(),
    replace_all: z.boolean().optional(),
  })
  // Models that must fill every field send '' for the ones that they do not mean.
  .refine(
    ({ content, old_string, new_string }) =>
      old_string ? !content && new_string !== undefined : content !== undefined && !new_string,
    'must have either content, or old_string and new_string',
  );

export const changes = z
  .array(change)
  .refine(
    ({ length }) => length <= FILE_LIMITS.changes,
    `must hold at most ${figure(FILE_LIMITS.changes)} changes`,
  );

export type Change = z.infer<typeof change>;

export interface PlannedFile extends FileChange {
  /** The call's context, as if it were about this file alone. */
  context: MachineContext;
  note?: string;
}

export interface Planned {
  /** Only those whose content would differ. */
  files: PlannedFile[];
  diff: string;
  state: string;
}

/** The sets of changes that a session has previewed last, by id. */
export class Staged extends Map<string, { changes: Change[]; state: string; want: MachineContext['want'] }> {}

/** Room for the note where a diff is cut. */
const DIFF_SLACK = 40;

/** `context.paths` has the real path of each change. A later change to a file builds on the earlier ones. */
export async function planChanges(list: readonly Change[], context: MachineContext): Promise<Planned> {
  if (list.length === 0) throw new LanyardError('bad_input', 'changes is empty. Give at least one.');
  if (new Set(context.paths).size > FILE_LIMITS.changedFiles)
    throw new LanyardError(
      'too_large',
      `The changes are to over ${FILE_LIMITS.changedFiles} files. Split them up.`,
    );
  const drafts = new Map<string, Draft>();
  for (const [at, one] of list.entries()) {
    context.signal.throwIfAborted();
    const path = context.paths[at] as string;
    const own = { ...context, path, name: shownPath(context.dir, path) };
    const draft = await withChange(drafts.get(path), one, own).catch((error: unknown) => {
      const { code, message } = problemOf(error);
      throw new LanyardError(
        code,
        `Change ${at + 1} of ${list.length} cannot be made, so none was. ${message}`,
      );
    });
    drafts.set(path, draft);
    const size = [...drafts.values()].reduce(
      (sum, { from, bytes }) => sum + (from?.bytes.length ?? 0) + bytes.length,
      0,
    );
    if (size > FILE_LIMITS.changedBytes)
      throw tooLarge('The old and new content of these files', 'Split them up.', FILE_LIMITS.changedBytes);
  }
  const files: PlannedFile[] = [];
  for (const { from, bytes, ...rest } of drafts.values()) {
    const planned = await planChange(rest.context.name, from, bytes);
    if (planned.to.hash !== from?.hash) files.push({ ...planned, ...rest });
  }
  const state = hashOf(JSON.stringify(files.map((file) => [file.context.path, file.state])));
  return { files, diff: jointDiff(files), state };
}

interface Draft {
  context: MachineContext;
  from: Current | undefined;
  bytes: Bytes;
  note?: string;
}

async function withChange(draft: Draft | undefined, one: Change, context: MachineContext): Promise<Draft> {
  const { content = '', old_string, new_string = '', replace_all } = one;
  const from = draft ? draft.from : await (old_string ? existingContent : currentContent)(context);
  const bytes = draft?.bytes ?? from?.bytes;
  if (!old_string || replace_all) requireSeen(from, context.name);
  if (!old_string || !bytes) return { context, from, ...(await rewritten(bytes, content, context.want)) };
  const after = await edited(bytes, { old_string, new_string, replace_all }, context.name);
  return { context, from, bytes: after.bytes, note: draft?.note };
}

/** The longest diffs are cut first, so that one large file cannot push another out of sight. */
function jointDiff(files: readonly PlannedFile[]): string {
  const diffs = files.map(({ context, diff }) => `Index: ${context.name}\n${diff}`);
  const lengths = diffs.map(({ length }) => length).sort((a, b) => a - b);
  let room = LIMITS.diffLength;
  for (const [at, length] of lengths.entries()) {
    const share = Math.floor(room / (lengths.length - at));
    if (length > share)
      return diffs.map((diff) => (diff.length > share ? excerptOf(diff, share - DIFF_SLACK) : diff)).join('');
    room -= length;
  }
  return diffs.join('');
}
