import * as z from 'zod';
import * as fields from '../fields.ts';
import type { MachineTool } from '../machine-tool.ts';
import { counted } from '../wording.ts';
import { type Rewritten, rewritten } from './edit.ts';
import { currentContent, type FileChange, makeChange, planChange, requireSeen } from './file-change.ts';
import { filePath } from './text-file.ts';

const input = z.object({ path: filePath, content: z.string(), node: fields.node });

interface Written {
  path: string;
  size: number;
  diff: string;
  note?: string;
}

const render = ({ path, size, note }: Written): string =>
  `Wrote ${counted(size, 'byte')} to ${path}${note ? `, ${note}` : ''}.`;

export const fileWrite: MachineTool<z.infer<typeof input>, Written, FileChange & Pick<Rewritten, 'note'>> = {
  name: 'file_write',
  description: 'Create a file, or replace all of its text. Makes missing folders.',
  input,
  effect: 'writes',
  returns: '{path: string, size: number}',
  pathOf: ({ path }) => path,

  async prepare({ content }, context) {
    const { name, want } = context;
    const before = await currentContent(context);
    requireSeen(before, name);
    const { bytes, note } = await rewritten(before?.bytes, content, want);
    return { ...(await planChange(name, before, bytes)), note };
  },

  async run(_input, context) {
    const { plan, name } = context;
    await makeChange(plan, context);
    return { path: name, size: plan.to.bytes.length, diff: plan.diff, note: plan.note };
  },

  render,
  forScript: (written) => ({ value: { path: written.path, size: written.size }, text: render(written) }),
  details: ({ diff }) => ({ diff }),
};
