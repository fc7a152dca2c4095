// A text file: a page of numbered lines for a model, and the very text for a script.
import { hashOf } from '../../util/bytes.ts';
import { decode, type Encoding, endsLinesWithCr } from '../encoding.ts';
import { startOf } from '../excerpt.ts';
import { LIMITS } from '../limits.ts';
import type { MachineContext } from '../machine-tool.ts';
import { counted, figure } from '../wording.ts';
import { pastTheEnd, type Range, type Reading } from './reading.ts';
import { saw } from './seen.ts';
import { existingFile, textEncoding, tooLarge, wholeFile } from './text-file.ts';

interface Page {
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

export async function readText(range: Range, context: MachineContext): Promise<Reading> {
  const { name, want } = context;
  const { lines, more } = await pageOf(range, context);
  if (want === 'value')
    return { whole: lines.join(''), text: `Read ${counted(lines.length, 'line')} of ${name}.` };
  if (lines.length === 0) return { text: `${name} is empty.` };
  const numbered = lines.map((line, at) => `${range.first + at}\t${shown(line)}`);
  if (more) numbered.push(`[The file goes on. Read on with offset ${range.first + lines.length}.]`);
  return { text: numbered.join('\n') };
}

async function pageOf({ first, count }: Range, context: MachineContext): Promise<Page> {
  const { name, want } = context;
  const bounds = want === 'text' ? FOR_MODEL : FOR_SCRIPT;
  const wanted = Math.min(count, bounds.lines);
  const lines: string[] = [];
  let number = 0;
  let length = 0;
  for await (const batch of linesOf(textOf(context), bounds.lineLength)) {
    for (const line of batch) {
      if (++number < first) continue;
      if (lines.length === wanted) return { lines, more: true };
      length += line.length + (want === 'text' ? NUMBER_LENGTH : 0);
      if (length <= bounds.length) lines.push(line);
      else if (want === 'text') return { lines, more: true };
      else throw tooLarge(`The text of ${name}`, 'Read it in parts, with offset and limit.');
    }
  }
  if (want === 'text' && first > Math.max(number, 1)) throw pastTheEnd(name, number, 'line');
  return { lines, more: false };
}

function shown(line: string): string {
  const text = line.replace(/\r?\n$/, '');
  if (text.length <= LIMITS.pageLineLength) return text;
  return `${startOf(text, LIMITS.pageLineLength)} [line cut at ${figure(LIMITS.pageLineLength)} characters]`;
}

/** The file's text, in pieces. One that is too large to be written is streamed, and so can be of any size. */
async function* textOf(context: MachineContext): AsyncGenerator<string> {
  const { machine, path, name, want, signal } = context;
  if ((await existingFile(context)).size <= LIMITS.fileBytes) {
    const bytes = await wholeFile(context);
    await saw(context, hashOf(bytes));
    const text = decode(bytes, await textEncoding(bytes, name));
    yield want === 'text' && endsLinesWithCr(text) ? text.replaceAll('\r', '\n') : text;
    return;
  }
  let decoder: TextDecoder | undefined;
  let encoding: Encoding | undefined;
  for await (const chunk of machine.files.read(path)) {
    signal.throwIfAborted();
    // Judged by whole lines: a character that the chunk's end splits would look like damage.
    encoding ??= await textEncoding(chunk.subarray(0, chunk.lastIndexOf(LF) + 1 || undefined), name);
    if (encoding.legacy && !encoding.legacy.widthAt) yield decode(chunk, encoding);
    else yield (decoder ??= new TextDecoder(encoding.label)).decode(chunk, { stream: true });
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
