import * as z from 'zod';
import * as fields from '../fields.ts';
import type { MachineTool } from '../machine-tool.ts';
import { counted } from '../wording.ts';
import { edited } from './edit.ts';
import { existingContent, type FileChange, makeChange, planChange, requireSeen } from './file-change.ts';

const input = z.object({
  path: fields.path,
  old_string: z.string(),
  new_string: z.string(),
  replace_all: z.boolean().optional(),
  node: fields.node,
});

type Input = z.infer<typeof input>;

interface Edited {
  path: string;
  replacements: number;
  diff: string;
  isNews: boolean;
}

const NEWS = ' The file had changed since you read it. Those changes are kept: read it again to see them.';

const render = ({ path, replacements, isNews }: Edited): string =>
  `Made ${counted(replacements, 'replacement')} in ${path}.${isNews ? NEWS : ''}`;

export const fileEdit: MachineTool<Input, Edited, FileChange & { replacements: number }> = {
  name: 'file_edit',
  description:
    'Replace exact text in a file. old_string must occur once, unless replace_all. Keeps line ends and encoding.',
  input,
  effect: 'writes',
  returns: '{path: string, replacements: number}',
  pathOf: ({ path }) => path,

  async prepare(edit, context) {
    const { name } = context;
    const before = await existingContent(context);
    // One match is the very text that was quoted. All matches could be ones that the session has never seen.
    if (edit.replace_all) requireSeen(before, name);
    const { bytes, replacements } = await edited(before.bytes, edit, name);
    return { ...(await planChange(name, before, bytes)), replacements };
  },

  async run(_input, context) {
    const { plan, name } = context;
    await makeChange(plan, context);
    return {
      path: name,
      replacements: plan.replacements,
      diff: plan.diff,
      isNews: plan.from?.isNews === true,
    };
  },

  render,
  forScript: (result) => ({
    value: { path: result.path, replacements: result.replacements },
    text: render(result),
  }),
  details: ({ diff }) => ({ diff }),
};
