import * as z from 'zod';
import {
  isMedia,
  MAX_MEDIA_BYTES,
  type Prepared,
  prepareMedia,
  requireMediaSize,
} from '../../models/media.ts';
import { hashOf } from '../../util/bytes.ts';
import { LanyardError } from '../../util/errors.ts';
import { decode } from '../encoding.ts';
import { startOf } from '../excerpt.ts';
import * as fields from '../fields.ts';
import { LIMITS } from '../limits.ts';
import type { MachineContext, MachineTool } from '../machine-tool.ts';
import { existingFile, textEncoding, tooLarge, wholeFile } from './text-file.ts';
import { counted, figure } from '../wording.ts';

const input = z.object({ path: fields.path, offset: fields.count, limit: fields.count, node: fields.node });

interface Page {
  path: string;
  /** The number of the first line. */
  first: number;
  /** With their line ends. A line that was cut has none. */
  lines: string[];
  /** The file goes on after them. */
  more: boolean;
}

interface Bounds {
  lines: number;
  length: number;
  lineLength: number;
}

// The spare characters tell a line that just fits, with its CRLF, from one that was cut.
const FOR_MODEL: Bounds = {
  lines: LIMITS.pageLines,
  length: LIMITS.pageLength,
  lineLength: LIMITS.pageLineLength + 2,
};
const FOR_SCRIPT: Bounds = { lines: Infinity, length: LIMITS.fileBytes, lineLength: LIMITS.fileBytes + 1 };

/** What the number before a line adds to a page. */
const NUMBER_LENGTH = 8;
const LF = 0x0a;

export const fileRead: MachineTool<z.infer<typeof input>, Page | Prepared> = {
  name: 'file_read',
  description:
    'Read an image, a PDF, or a text file with line numbers. offset is the first line (from 1), limit the number of lines.',
  input,
  effect: 'reads',
  returns: 'string',
  pathOf: ({ path }) => path,

  async prepare(_input, context) {
    await existingFile(context);
    return {};
  },

  async run({ offset, limit }, context) {
    const { name, want } = context;
    const media = want === 'text' && (await mediaAt(context));
    if (media) return media;
    const bounds = want === 'text' ? FOR_MODEL : FOR_SCRIPT;
    const wanted = Math.min(limit || Infinity, bounds.lines);
    const page: Page = { path: name, first: offset || 1, lines: [], more: false };
    let number = 0;
    let length = 0;
    for await (const lines of linesOf(textOf(context), bounds.lineLength)) {
      for (const line of lines) {
        if (++number < page.first) continue;
        if (page.lines.length === wanted) return { ...page, more: true };
        length += line.length + (want === 'text' ? NUMBER_LENGTH : 0);
        if (length <= bounds.length) page.lines.push(line);
        else if (want === 'text') return { ...page, more: true };
        else throw tooLarge(`The text of ${name}`, 'Read it in parts, with offset and limit.');
      }
    }
    if (want === 'text' && page.first > Math.max(number, 1)) {
      throw new LanyardError(
        'bad_input',
        `${name} has only ${counted(number, 'line')}. Give a smaller offset.`,
      );
    }
    return page;
  },

  render(read) {
    if ('attachment' in read) return `${read.attachment.name} is attached: ${read.summary}.`;
    const { path, first, lines, more } = read;
    if (lines.length === 0) return `${path} is empty.`;
    const numbered = lines.map((line, at) => `${first + at}\t${shown(line)}`);
    if (more) numbered.push(`[The file goes on. Read on with offset ${first + lines.length}.]`);
    return numbered.join('\n');
  },

  forScript(read) {
    const { path, lines } = read as Page;
    return { value: lines.join(''), text: `Read ${counted(lines.length, 'line')} of ${path}.` };
  },

  details: (read) => ('attachment' in read ? { attachments: [read.attachment] } : {}),
};

/** The file as an attachment, if its first bytes are those of an image or a PDF. */
async function mediaAt(context: MachineContext): Promise<Prepared | undefined> {
  const { machine, path, name } = context;
  for await (const start of machine.files.read(path)) {
    if (!(await isMedia(start))) return undefined;
    break;
  }
  const { size } = await existingFile(context);
  if (size === 0) return undefined;
  requireMediaSize(name, size);
  return prepareMedia(name, await wholeFile(context, MAX_MEDIA_BYTES), machine.images);
}

function shown(line: string): string {
  const text = line.replace(/\r?\n$/, '');
  if (text.length <= LIMITS.pageLineLength) return text;
  return `${startOf(text, LIMITS.pageLineLength)} [line cut at ${figure(LIMITS.pageLineLength)} characters]`;
}

/** The file's text, in pieces. One that is too large to be written is streamed, and so can be of any size. */
async function* textOf(context: MachineContext): AsyncGenerator<string> {
  const { machine, memory, path, name, signal } = context;
  if ((await existingFile(context)).size <= LIMITS.fileBytes) {
    const bytes = await wholeFile(context);
    memory.saw(path, hashOf(bytes));
    yield decode(bytes, textEncoding(bytes, name));
    return;
  }
  let decoder: TextDecoder | undefined;
  for await (const chunk of machine.files.read(path)) {
    signal.throwIfAborted();
    // Judged by whole lines: a character that the chunk's end splits would look like damage.
    decoder ??= new TextDecoder(
      textEncoding(chunk.subarray(0, chunk.lastIndexOf(LF) + 1 || undefined), name).label,
    );
    yield decoder.decode(chunk, { stream: true });
  }
}

/** The lines that each piece completes, with no more than `lineLength` characters of each. */
async function* linesOf(pieces: AsyncIterable<string>, lineLength: number): AsyncGenerator<string[]> {
  let open = '';
  for await (const piece of pieces) {
    const lines: string[] = [];
    for (let start = 0; start < piece.length;) {
      const end = piece.indexOf('\n', start) + 1;
      open += piece.slice(start, Math.min(end || piece.length, start + lineLength - open.length));
      if (end === 0) break;
      lines.push(open);
      [open, start] = ['', end];
    }
    yield lines;
  }
  if (open) yield [open];
}
