import * as z from 'zod';
import { type Bytes, concat, toBytes } from '../../util/bytes.ts';
import { LanyardError } from '../../util/errors.ts';
import { decode, encode, encodingOf } from '../encoding.ts';
import * as fields from '../fields.ts';
import { currentContent, type FileChange, makeChange, planChange } from './file-change.ts';
import type { MachineContext, MachineTool } from '../machine-tool.ts';
import { counted } from '../wording.ts';

const input = z.object({
  path: fields.path.refine((path) => !path.endsWith('/'), 'must name a file, not a folder'),
  content: z.string(),
  node: fields.node,
});

interface Encoded {
  bytes: Bytes;
  /** What the caller would not expect of these bytes. */
  note?: string;
}

interface Written {
  path: string;
  size: number;
  diff: string;
  note?: string;
}

const render = ({ path, size, note }: Written): string =>
  `Wrote ${counted(size, 'byte')} to ${path}${note ? `, ${note}` : ''}.`;

export const fileWrite: MachineTool<z.infer<typeof input>, Written, FileChange & Pick<Encoded, 'note'>> = {
  name: 'file_write',
  description: 'Create a file, or replace all of its text. Makes missing folders.',
  input,
  effect: 'writes',
  returns: 'unknown',
  pathOf: ({ path }) => path,

  async prepare({ content }, context) {
    const { memory, path, name } = context;
    const before = await currentContent(context);
    const seen = memory.lastSeen(path);
    if (before && seen && seen !== before.hash) {
      throw new LanyardError(
        'changed',
        `${name} has changed since you read it, so nothing was written. Read it again, and keep those changes.`,
      );
    }
    const { bytes, note }: Encoded = before
      ? savedLike(before.bytes, content, context)
      : { bytes: toBytes(content) };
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

/** `content`, saved the way the old file was. */
function savedLike(old: Bytes, content: string, { want }: MachineContext): Encoded {
  const encoding = encodingOf(old);
  if (!encoding) return { bytes: toBytes(content) };
  // A model is not shown line ends, so it cannot repeat them. A script is, and may mean to change them.
  const addCr =
    want === 'text' && endsLinesWith('\r\n', decode(old, encoding)) && endsLinesWith('\n', content);
  const text = addCr ? content.replaceAll('\n', '\r\n') : content;
  const body = encode(encoding.bom > 0 ? text.replace(/^\ufeff/, '') : text, encoding);
  if (!body) return { bytes: toBytes(text), note: 'now in UTF-8, as Latin-1 cannot hold the new text' };
  const note = addCr ? 'keeping its CRLF line ends' : undefined;
  return { bytes: concat([old.subarray(0, encoding.bom), body]), note };
}

function endsLinesWith(end: string, text: string): boolean {
  return text.match(/\r?\n/g)?.every((found) => found === end) ?? false;
}
