// What a body is, and its text.
import { isUtf8 } from 'node:buffer';
import { legacyHookDecode } from '@exodus/bytes/encoding.js';
import sniffEncoding from 'html-encoding-sniffer';
import { isMedia } from '../../../core/models/media.ts';
import { startOf } from '../../../core/tools/excerpt.ts';
import { WEB_LIMITS } from '../../../core/tools/web/limits.ts';
import type { Fetched, FetchRequest } from '../../../core/tools/web/machine.ts';
import { counted } from '../../../core/tools/wording.ts';
import type { Bytes } from '../../../core/util/bytes.ts';
import { LanyardError } from '../../../core/util/errors.ts';
import type { Download } from './download.ts';
import type { Reader } from './reader.ts';
import { oneLine } from './transfer.ts';

const SNIFF_LENGTH = 1024;
const HTML_TYPES = ['text/html', 'application/xhtml+xml'];
const UNKNOWN_TYPE = 'application/octet-stream';
const ELSEWHERE = 'Download it with a command, such as curl.';

export async function contentOf(
  { url, headers, bytes, isCut }: Download,
  { format, signal }: Pick<FetchRequest, 'format' | 'signal'>,
  reader: Reader,
): Promise<Fetched> {
  const header = headers['content-type'] ?? '';
  const type = /^\s*([\w.+-]{1,60}\/[\w.+-]{1,100})/.exec(header)?.[1]?.toLowerCase() ?? UNKNOWN_TYPE;
  const page = { url: url.href, type };
  const start = Buffer.from(bytes.subarray(0, SNIFF_LENGTH)).toString('latin1');

  if (await isMedia(bytes)) {
    if (isCut) {
      throw new LanyardError(
        'too_large',
        `${url.href} is over ${WEB_LIMITS.bodyBytes / 2 ** 20} MB. ${ELSEWHERE}`,
      );
    }
    if (!start.startsWith('%PDF')) return { ...page, text: '', media: bytes };
    const { texts, total } = await reader.read('pdf', { bytes }, signal);
    const pages = texts.map((words, at) => `[Page ${at + 1} of ${total}]\n${words.trim()}`);
    const text = texts.some((words) => words.trim()) ? pages.join('\n\n') : '';
    return { ...page, type: 'application/pdf', text, ...(!text && { media: bytes }) };
  }

  const isHtml =
    HTML_TYPES.includes(type) || (type === UNKNOWN_TYPE && /^\s*<(!doctype html|html)/i.test(start));
  const declared =
    /;\s*charset\s*=\s*"?([\w.:-]+)/i.exec(header)?.[1] ??
    /^<\?xml[^>]+encoding=["']([\w.:-]+)/.exec(start)?.[1];
  const text = decoded(bytes, declared, isHtml);
  if (text.slice(0, SNIFF_LENGTH).includes('\0')) {
    const size = `${isCut ? 'over ' : ''}${counted(bytes.length, 'byte')}`;
    throw new LanyardError(
      'binary',
      `${url.href} (${type}, ${size}) is not text, an image or a PDF. ${ELSEWHERE}`,
    );
  }
  if (!isHtml || format === 'raw') return { ...page, text, isCut };

  const html = startOf(text, WEB_LIMITS.htmlLength);
  const { title, markdown } = await reader.read(
    'html',
    { html, url: url.href, isWhole: format === 'full' },
    signal,
  );
  return {
    ...page,
    title: oneLine(title, WEB_LIMITS.titleLength),
    text: markdown,
    isCut: isCut || html.length < text.length,
  };
}

/** As a browser decodes it, except that undeclared text which is valid UTF-8 is taken for that. */
function decoded(bytes: Bytes, declared: string | undefined, isHtml: boolean): string {
  // A body that was cut may end within a character.
  const isValid = [0, 1, 2, 3].some(
    (spare) =>
      (spare === 0 || bytes.length === WEB_LIMITS.bodyBytes) &&
      isUtf8(bytes.subarray(0, bytes.length - spare)),
  );
  const options = {
    // With `xml`, it looks for no <meta>.
    xml: !isHtml,
    transportLayerEncodingLabel: declared,
    defaultEncoding: isValid ? 'UTF-8' : 'windows-1252',
  };
  return legacyHookDecode(bytes, sniffEncoding(bytes, options).toLowerCase());
}
