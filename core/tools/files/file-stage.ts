import * as z from 'zod';
import * as fields from '../fields.ts';
import type { MachineTool } from '../machine-tool.ts';
import { counted } from '../wording.ts';
import { changes, planChanges, Staged } from './changes.ts';
import { FILE_LIMITS } from './limits.ts';

const input = z.object({ changes, node: fields.node });

type Preview = { staged: string; paths: string[]; diff: string };

const ID_LENGTH = 8;

const summary = ({ staged, paths }: Preview): string =>
  `Staged changes to ${counted(paths.length, 'file')} as "${staged}". Nothing is written until file_apply gets that id.`;

export const fileStage: MachineTool<z.infer<typeof input>, Preview> = {
  name: 'file_stage',
  description:
    'Preview changes to several files as one diff, writing nothing. Each change has content (a write), or old_string and new_string (an edit). Gives an id for file_apply.',
  input,
  effect: 'reads',
  returns: '{staged: string, paths: string[], diff: string}',
  pathsOf: ({ changes }) => changes.map(({ path }) => path),

  prepare: async () => ({}),

  async run({ changes }, context) {
    const { files, diff, state } = await planChanges(changes, context);
    const id = state.slice(0, ID_LENGTH);
    const sets = context.memory.part(Staged);
    sets.delete(id);
    sets.set(id, { changes, state, want: context.want });
    for (const old of [...sets.keys()].slice(0, -FILE_LIMITS.stagedSets)) sets.delete(old);
    return { staged: id, paths: files.map((file) => file.context.name), diff };
  },

  render: (preview) => `${summary(preview)}\n${preview.diff}`,
  forScript: (preview) => ({ value: preview, text: summary(preview) }),
};
