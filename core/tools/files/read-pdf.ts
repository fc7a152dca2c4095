// A PDF as text, page by page. A model also gets the file itself where that is cheap, or where it has no text.
import { MAX_PDF_BYTES, prepareMedia, requireMediaSize } from '../../models/media.ts';
import type { Bytes } from '../../util/bytes.ts';
import { sleep } from '../../util/clock.ts';
import { LanyardError, messageOf } from '../../util/errors.ts';
import { excerptOf } from '../excerpt.ts';
import { LIMITS } from '../limits.ts';
import type { MachineContext } from '../machine-tool.ts';
import { counted } from '../wording.ts';
import { FILE_LIMITS } from './limits.ts';
import { partsIn, type Range, type Reading } from './reading.ts';
import { tooLarge } from './text-file.ts';

const PAGE_HEADING_LENGTH = 24;

interface Pages {
  total: number;
  texts: string[];
}

export async function readPdf(bytes: Bytes, range: Range, context: MachineContext): Promise<Reading> {
  const { machine, name, want } = context;
  const attached = async (): Promise<Reading['attachments']> => [
    (await prepareMedia(name, bytes, machine.images)).attachment,
  ];
  let pages: Pages;
  try {
    pages = await pagesOf(bytes, range, context);
  } catch (error) {
    if (error instanceof LanyardError || context.signal.aborted) throw error;
    if ((error as Error).name === 'PasswordException')
      throw new LanyardError('locked', `${name} needs a password. Ask the owner for a copy without one.`);
    const fault = `The text of ${name} cannot be read: ${messageOf(error)}`;
    if (want === 'value') throw new LanyardError('damaged', `${fault} Check that the PDF is whole.`);
    requireMediaSize(name, bytes.length, MAX_PDF_BYTES);
    return { text: `${fault}\nThe PDF is attached as it is.`, attachments: await attached() };
  }
  const { total, texts } = pages;
  if (want === 'value')
    return { whole: texts.join('\f'), text: `Read ${counted(texts.length, 'page')} of ${name}.` };

  const isScan = !texts.some(Boolean);
  const fits =
    total <= (isScan ? FILE_LIMITS.attachedScanPages : FILE_LIMITS.attachedPages) &&
    bytes.length <= MAX_PDF_BYTES;
  const attaches = fits && (isScan || (range.first === 1 && range.count >= total));
  const parts = [`${name} is a PDF of ${counted(total, 'page')}${attaches ? ', and is attached' : ''}.`];
  if (isScan)
    parts.push(
      'The pages read hold no text; they may be scans. For their words, run an OCR program on the file.',
    );
  else parts.push(...texts.map((text, at) => `[Page ${range.first + at}]\n${text || '(no text)'}`));
  const next = range.first + texts.length;
  if (next <= total) parts.push(`[The PDF goes on. Read on with offset ${next}, which counts pages.]`);
  return { text: parts.join('\n\n'), attachments: attaches ? await attached() : [] };
}

async function pagesOf(
  bytes: Bytes,
  range: Range,
  { name, want, signal, clock }: MachineContext,
): Promise<Pages> {
  // package.json holds it at the last version that runs on Node 20.
  const { getDocumentProxy } = await import('unpdf');
  // PDF.js takes the bytes for its own, and would print its warnings among the answer.
  const pdf = await getDocumentProxy(bytes.slice(), { verbosity: 0 });
  try {
    const texts: string[] = [];
    let length = 0;
    for (const page of partsIn(range, pdf.numPages, name, 'page')) {
      // PDF.js works in this thread. The pause lets a Stop or a heartbeat through.
      await sleep(clock, 0);
      signal.throwIfAborted();
      const { items } = await (await pdf.getPage(page)).getTextContent();
      const whole = items.map((item) => ('str' in item ? item.str + (item.hasEOL ? '\n' : '') : '')).join('');
      const text = want === 'text' ? excerptOf(whole.trim(), LIMITS.pageLength) : whole;
      length += text.length + PAGE_HEADING_LENGTH;
      if (want === 'text' && length > LIMITS.pageLength && texts.length > 0) break;
      if (length > LIMITS.fileBytes)
        throw tooLarge(`The text of ${name}`, 'Read it in parts, with offset and limit.');
      texts.push(text);
    }
    return { total: pdf.numPages, texts };
  } finally {
    await pdf.loadingTask.destroy();
  }
}
