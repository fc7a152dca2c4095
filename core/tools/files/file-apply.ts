import * as z from 'zod';
import { LanyardError } from '../../util/errors.ts';
import * as fields from '../fields.ts';
import type { MachineTool } from '../machine-tool.ts';
import { counted } from '../wording.ts';
import { changes, planChanges, type Planned, Staged } from './changes.ts';
import { writeTogether } from './together.ts';

const input = z
  .object({ changes: changes.optional(), staged: z.string().optional(), node: fields.node })
  .refine(({ changes, staged }) => !changes?.length !== !staged, 'must have either changes or staged');

function render({ files }: Planned): string {
  if (files.length === 0) return 'The files have that content already.';
  const names = files.map(({ context, note }) => (note ? `${context.name} (${note})` : context.name));
  return `Changed ${counted(files.length, 'file')}: ${names.join(', ')}.`;
}

export const fileApply: MachineTool<z.infer<typeof input>, Planned, Planned> = {
  name: 'file_apply',
  description:
    'Make several edits and writes, all or none, under one approval. Give changes, in order, each with content or with old_string and new_string; or staged, an id from file_stage.',
  input,
  effect: 'writes',
  returns: '{paths: string[]}',

  pathsOf: ({ changes = [], staged }, memory) =>
    (staged ? (memory.part(Staged).get(staged)?.changes ?? []) : changes).map(({ path }) => path),

  async prepare({ changes = [], staged }, context) {
    if (!staged) return planChanges(changes, context);
    const set = context.memory.part(Staged).get(staged);
    if (set?.changes.length !== context.paths.length) {
      throw new LanyardError(
        'not_found',
        `Nothing is staged as "${staged}": it was applied, is too old, or the machine has restarted. Stage it again.`,
      );
    }
    const plan = await planChanges(set.changes, { ...context, want: set.want });
    if (plan.state === set.state) return plan;
    throw new LanyardError(
      'changed',
      'A file has changed since the preview, so nothing was written. Stage the changes again.',
    );
  },

  async run({ staged = '' }, context) {
    await writeTogether(context.plan.files, context);
    context.memory.part(Staged).delete(staged);
    return context.plan;
  },

  render,
  forScript: (plan) => ({
    value: { paths: plan.files.map(({ context }) => context.name) },
    text: render(plan),
  }),
  details: ({ diff }) => ({ diff }),
};
