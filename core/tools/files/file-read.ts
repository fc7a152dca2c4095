import * as z from 'zod';
import { isMedia, MAX_MEDIA_BYTES, prepareMedia, requireMediaSize } from '../../models/media.ts';
import { type Bytes, hashOf, toText } from '../../util/bytes.ts';
import { textOf } from '../encoding.ts';
import * as fields from '../fields.ts';
import type { MachineContext, MachineTool } from '../machine-tool.ts';
import { isNotebookPath, notebookIn } from './notebook.ts';
import { readText } from './read-text.ts';
import type { Range, Reading } from './reading.ts';
import { saw } from './seen.ts';
import { existingFile, wholeFile } from './text-file.ts';

const input = z.object({ path: fields.path, offset: fields.count, limit: fields.count, node: fields.node });

export const fileRead: MachineTool<z.infer<typeof input>, Reading> = {
  name: 'file_read',
  description:
    'Read a text file with line numbers, an image, a PDF or a notebook. offset (from 1) and limit count lines, pages or cells.',
  input,
  effect: 'reads',
  returns: 'string',
  pathOf: ({ path }) => path,

  async prepare(_input, context) {
    await existingFile(context);
    return {};
  },

  async run({ offset, limit }, context) {
    const range = { first: offset || 1, count: limit || Infinity };
    return (await asMedia(range, context)) ?? (await asNotebook(range, context)) ?? readText(range, context);
  },

  render: ({ text }) => text,
  forScript: ({ whole = '', text }) => ({ value: whole, text }),
  details: ({ attachments }) => (attachments?.length ? { attachments } : {}),
};

async function firstBytes({ machine, path }: MachineContext): Promise<Bytes | undefined> {
  for await (const chunk of machine.files.read(path)) return chunk;
}

/** An image or a PDF is known by its first bytes. To a script, an image is just a binary file. */
async function asMedia(range: Range, context: MachineContext): Promise<Reading | undefined> {
  const { machine, name, want } = context;
  const start = await firstBytes(context);
  if (!start || !(await isMedia(start))) return undefined;
  const isPdf = toText(start.subarray(0, 4)) === '%PDF';
  if (!isPdf && want === 'value') return undefined;
  requireMediaSize(name, (await existingFile(context)).size);
  const bytes = await wholeFile(context, MAX_MEDIA_BYTES);
  if (isPdf) return (await import('./read-pdf.ts')).readPdf(bytes, range, context);
  const { attachment, summary } = await prepareMedia(name, bytes, machine.images);
  return { text: `${attachment.name} is attached: ${summary}.`, attachments: [attachment] };
}

/** A script gets a notebook's JSON, and so does a model if the file is damaged and needs mending. */
async function asNotebook(range: Range, context: MachineContext): Promise<Reading | undefined> {
  if (context.want === 'value' || !isNotebookPath(context.path)) return undefined;
  if ((await existingFile(context)).size > MAX_MEDIA_BYTES) return undefined;
  const bytes = await wholeFile(context, MAX_MEDIA_BYTES);
  const notebook = notebookIn(textOf(bytes));
  if (!notebook) return undefined;
  await saw(context, hashOf(bytes));
  return (await import('./read-notebook.ts')).readNotebook(notebook, range, context);
}
