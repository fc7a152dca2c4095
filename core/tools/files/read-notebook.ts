// A notebook as a model reads it: cells with their ids and outputs, and plots as attachments.
import { base64 } from '@scure/base';
import { prepareMedia } from '../../models/media.ts';
import type { Attachment } from '../../models/model.ts';
import type { Bytes } from '../../util/bytes.ts';
import { isObject, type Json, type JsonObject } from '../../util/json.ts';
import { excerptOf } from '../excerpt.ts';
import { LIMITS } from '../limits.ts';
import type { MachineContext } from '../machine-tool.ts';
import { counted } from '../wording.ts';
import { FILE_LIMITS } from './limits.ts';
import { cellId, joined, type Notebook } from './notebook.ts';
import { partsIn, type Range, type Reading } from './reading.ts';

const IMAGE_TYPES = ['image/png', 'image/jpeg', 'image/gif', 'image/webp'];
const TEXT_TYPES = ['text/markdown', 'text/plain', 'text/latex', 'text/html'];
// eslint-disable-next-line no-control-regex
const COLOUR_CODE = /\x1b\[[\d;]*[a-z]/gi;

interface Shown {
  text: string;
  /** In base64. */
  images: string[];
}

export async function readNotebook(
  notebook: Notebook,
  range: Range,
  context: MachineContext,
): Promise<Reading> {
  const { cells } = notebook;
  const { name } = context;
  if (cells.length === 0) return { text: `${name} is a notebook with no cells.` };
  const parts = [
    `${name} is a notebook of ${counted(cells.length, 'cell')}${languageOf(notebook)}. Change it with notebook_edit.`,
  ];
  const attachments: Attachment[] = [];
  let length = 0;
  for (const number of partsIn(range, cells.length, name, 'cell')) {
    const { text, images } = shownCell(cells[number - 1] as JsonObject, number);
    length += text.length;
    const isFull =
      length > LIMITS.pageLength || attachments.length + images.length > FILE_LIMITS.notebookImages;
    if (isFull && parts.length > 1) break;
    const notes: string[] = [];
    for (const [at, data] of images.slice(0, FILE_LIMITS.notebookImages).entries()) {
      const image = await attachmentOf(data, `${name}, cell ${number}, image ${at + 1}`, context).catch(
        () => undefined,
      );
      if (image) attachments.push(image);
      notes.push(`[Image ${at + 1} ${image ? 'is attached' : 'cannot be read'}.]`);
    }
    if (images.length > notes.length)
      notes.push(`[${counted(images.length - notes.length, 'more image')} left out.]`);
    parts.push([text, ...notes].join('\n'));
  }
  const next = range.first + parts.length - 1;
  if (next <= cells.length)
    parts.push(`[The notebook goes on. Read on with offset ${next}, which counts cells.]`);
  return { text: parts.join('\n\n'), attachments };
}

function languageOf({ metadata }: Notebook): string {
  const { language_info, kernelspec } = objectOr(metadata);
  const language = joined(objectOr(language_info).name ?? objectOr(kernelspec).language);
  return language && `, in ${language}`;
}

const objectOr = (value: Json | undefined): JsonObject => (isObject(value) ? value : {});

async function attachmentOf(data: string, name: string, { machine }: MachineContext): Promise<Attachment> {
  return (await prepareMedia(name, base64.decode(data.replace(/\s/g, '')) as Bytes, machine.images))
    .attachment;
}

function shownCell(cell: JsonObject, number: number): Shown {
  const run = typeof cell.execution_count === 'number' ? `, run ${cell.execution_count}` : '';
  const heading = `[Cell ${number}, id ${cellId(cell, number - 1)}: ${joined(cell.cell_type)}${run}]`;
  const outputs = (Array.isArray(cell.outputs) ? cell.outputs : []).map((output) =>
    shownOutput(objectOr(output)),
  );
  const pasted = Object.values(objectOr(cell.attachments)).flatMap(
    (bundle) => shownBundle(objectOr(bundle)).images,
  );
  const printed = outputs
    .map(({ text }) => asOnScreen(text))
    .filter(Boolean)
    .join('\n');
  const source = excerptOf(joined(cell.source), LIMITS.pageLength);
  return {
    text: `${heading}\n${source}${printed && `\n[Output]\n${excerptOf(printed, FILE_LIMITS.cellOutputLength)}`}`,
    images: [...outputs.flatMap(({ images }) => images), ...pasted],
  };
}

/** Without colours, and with only the last state of a progress bar. */
function asOnScreen(text: string): string {
  const lines = text.replace(COLOUR_CODE, '').trimEnd().split(/\r*\n/);
  return lines.map((line) => line.slice(line.lastIndexOf('\r') + 1)).join('\n');
}

function shownOutput({ output_type, text, data, ename, evalue, traceback }: JsonObject): Shown {
  if (output_type === 'stream') return { text: joined(text), images: [] };
  if (output_type !== 'error') return shownBundle(objectOr(data));
  const trace = [traceback].flat().map(joined).join('\n');
  return { text: trace || `${joined(ename)}: ${joined(evalue)}`, images: [] };
}

/** One value in several forms, by media type. */
function shownBundle(forms: JsonObject): Shown {
  const image = IMAGE_TYPES.find((type) => type in forms);
  if (image) return { text: '', images: [joined(forms[image])] };
  const text = TEXT_TYPES.find((type) => type in forms);
  return { text: text ? joined(forms[text]) : `[${Object.keys(forms).join(', ')}]`, images: [] };
}
