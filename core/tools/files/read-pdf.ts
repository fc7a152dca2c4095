// A PDF as text, page by page. A model also gets the file itself where that is cheap, or where it has no text.
import { MAX_PDF_BYTES, prepareMedia, requireMediaSize } from '../../models/media.ts';
import type { Bytes } from '../../util/bytes.ts';
import { sleep } from '../../util/clock.ts';
import { LanyardError, messageOf } from '../../util/errors.ts';
import { LIMITS } from '../limits.ts';
import type { MachineContext } from '../machine-tool.ts';
import { counted } from '../wording.ts';
import { FILE_LIMITS } from './limits.ts';
import { pdfText, type PdfText } from './pdf-text.ts';
import { pastTheEnd, type Range, type Reading } from './reading.ts';
import { tooLarge } from './text-file.ts';

export async function readPdf(bytes: Bytes, range: Range, context: MachineContext): Promise<Reading> {
  const { machine, name, want } = context;
  const attached = async (): Promise<Reading['attachments']> => [
    (await prepareMedia(name, bytes, machine.images)).attachment,
  ];
  let pages: PdfText;
  try {
    pages = await pagesOf(bytes, range, context);
  } catch (error) {
    if (context.signal.aborted) throw error;
    if ((error as Error).name === 'PasswordException')
      throw new LanyardError('locked', `${name} needs a password. Ask the owner for a copy without one.`);
    const fault = `The text of ${name} cannot be read: ${messageOf(error)}`;
    if (want === 'value') throw new LanyardError('damaged', `${fault} Check that the PDF is whole.`);
    requireMediaSize(name, bytes.length, MAX_PDF_BYTES);
    return { text: `${fault}\nThe PDF is attached as it is.`, attachments: await attached() };
  }
  const { total, isCut } = pages;
  if (range.first > total) throw pastTheEnd(name, total, 'page');
  if (want === 'value' && isCut)
    throw tooLarge(`The text of ${name}`, 'Read it in parts, with offset and limit.');
  const texts = want === 'value' ? pages.texts : pages.texts.map((text) => text.trim());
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

function pagesOf(
  bytes: Bytes,
  range: Range,
  { machine, want, signal, clock }: MachineContext,
): Promise<PdfText> {
  const job = { bytes, range, length: want === 'text' ? LIMITS.pageLength : LIMITS.fileBytes };
  if (machine.pdfText) return machine.pdfText(job, signal);
  // In this thread, the pause lets a Stop or a heartbeat through.
  return pdfText(job, () => sleep(clock, 0).then(() => signal.throwIfAborted()));
}
