// The text of a PDF's pages, by PDF.js.
import type { Bytes } from '../../util/bytes.ts';
import { excerptOf } from '../excerpt.ts';
import type { Range } from './reading.ts';

const PAGE_HEADING_LENGTH = 24;

export interface PdfJob {
  bytes: Bytes;
  range?: Range;
  /** The page that would pass this many characters in all is left out, or if it is the first, cut. */
  length?: number;
}

export interface PdfText {
  total: number;
  texts: string[];
  /** Something in the range was left out. */
  isCut: boolean;
}

/** `pause` is awaited before each page. */
export async function pdfText(
  { bytes, range = { first: 1, count: Infinity }, length = Infinity }: PdfJob,
  pause?: () => Promise<void>,
): Promise<PdfText> {
  // package.json holds it at the last version that runs on Node 20.
  const { getDocumentProxy } = await import('unpdf');
  // PDF.js takes the bytes for its own, and would print its warnings among the answer.
  const pdf = await getDocumentProxy(new Uint8Array(bytes), { verbosity: 0 });
  try {
    const total = pdf.numPages;
    const texts: string[] = [];
    let used = 0;
    for (let page = range.first; page <= total && texts.length < range.count; page++) {
      await pause?.();
      const { items } = await (await pdf.getPage(page)).getTextContent();
      const text = items.map((item) => ('str' in item ? item.str + (item.hasEOL ? '\n' : '') : '')).join('');
      used += text.length + PAGE_HEADING_LENGTH;
      if (used > length)
        return { total, texts: texts.length ? texts : [excerptOf(text, length)], isCut: true };
      texts.push(text);
    }
    return { total, texts, isCut: false };
  } finally {
    await pdf.loadingTask.destroy();
  }
}
