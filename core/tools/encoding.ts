// How a file's bytes stand for text.
import { type Bytes, toBytes } from '../util/bytes.ts';

export interface Encoding {
  /** Its name in the WHATWG Encoding Standard. */
  label: string;
  /** The length of the byte order mark, in bytes. */
  bom: number;
  /** Set for every encoding that is not a form of Unicode. */
  legacy?: Codec;
}

export interface Codec {
  decode(bytes: Bytes): string;
  encode(text: string): Bytes | undefined;
  /** The bytes in the character that starts at `at`, where that can be more than one. */
  widthAt?(bytes: Bytes, at: number): number;
}

/** Bytes 0x80 to 0x9f. Node 20's decoder takes them for control characters, and browsers do not. */
const WINDOWS_EXTRAS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

export const UTF8: Encoding = { label: 'utf-8', bom: 0 };

/** Latin-1, as Windows and the web extend it. Any bytes are valid in it. */
export const WESTERN: Encoding = {
  label: 'windows-1252',
  bom: 0,
  legacy: {
    decode: (bytes) =>
      fromUnits(new Uint16Array(bytes).map((byte) => WINDOWS_EXTRAS.charCodeAt(byte - 0x80) || byte)),
    encode(text) {
      const bytes = new Uint8Array(text.length);
      for (let at = 0; at < text.length; at++) {
        const code = text.charCodeAt(at);
        const extra = code > 0xff ? WINDOWS_EXTRAS.indexOf(text.charAt(at)) : undefined;
        if (extra === -1) return undefined;
        bytes[at] = extra === undefined ? code : 0x80 + extra;
      }
      return bytes;
    },
  },
};

const MARKS = [
  ['utf-8', [0xef, 0xbb, 0xbf]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
] as const;
export const SNIFF_BYTES = 8192;
const STRAY_SHARE = 0.05;
/** Those that text has no use for, so not tabs, line ends, form feeds or the escape of a colour code. */
// eslint-disable-next-line no-control-regex
const CONTROLS = /[\x01-\x07\x0e-\x19\x1c-\x1f]/g;

const fromUnits = (units: Uint16Array): string => new TextDecoder('utf-16le').decode(units);

/** `undefined` for a binary file. Text in no form of Unicode counts as `WESTERN`; files/legacy.ts looks closer. */
export function encodingOf(bytes: Bytes): Encoding | undefined {
  const start = bytes.subarray(0, SNIFF_BYTES);
  const marked = MARKS.find(([, mark]) => mark.every((byte, at) => bytes[at] === byte));
  const encoding = marked ? { label: marked[0], bom: marked[1].length } : UTF8;
  if (isBinary(decode(start, encoding))) return marked ? undefined : unmarkedUtf16(start);
  return marked || isMostlyUtf8(bytes) ? encoding : WESTERN;
}

/** A log or an export can hold a stray NUL. Binary data has many, or other control characters and damage too. */
function isBinary(start: string): boolean {
  const nuls = start.split('\0').length - 1;
  const controls = start.match(CONTROLS)?.length ?? 0;
  const isDamaged = start.slice(0, -1).includes('\ufffd');
  if (nuls > 0) return nuls > start.length * STRAY_SHARE || controls > 0 || isDamaged;
  return isDamaged && controls > start.length * STRAY_SHARE;
}

/** Known only where most of the text is ASCII, as a table of 16-bit numbers is not. */
function unmarkedUtf16(start: Bytes): Encoding | undefined {
  return ['utf-16le', 'utf-16be']
    .map((label) => ({ label, bom: 0 }))
    .find((encoding) => {
      const text = decode(start, encoding);
      const ascii = text.match(/[\t\n\r -~]/g)?.length ?? 0;
      return ascii >= 4 && ascii > text.length / 2 && !/[^\t\n\r\f -\uffff]/.test(text);
    });
}

/** One damaged byte does not make a UTF-8 file Latin-1. */
function isMostlyUtf8(bytes: Bytes): boolean {
  const text = decode(bytes, UTF8);
  if (!text.includes('\ufffd') || isValidUtf8(bytes)) return true;
  let balance = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code > 0x7f) balance += code === 0xfffd ? -1 : 1;
  }
  return balance >= 0;
}

function isValidUtf8(bytes: Bytes): boolean {
  try {
    new TextDecoder('utf-8', { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}

/** A whole file's text, without its byte order mark. */
export function decode(bytes: Bytes, { label, legacy }: Encoding): string {
  return legacy ? legacy.decode(bytes) : new TextDecoder(label).decode(bytes);
}

/** The text of a file or a pipe, however it was saved: Windows PowerShell, for one, writes UTF-16. */
export function textOf(bytes: Uint8Array): string {
  return decode(bytes as Bytes, encodingOf(bytes as Bytes) ?? UTF8);
}

/** `undefined` if the encoding has no way to write one of the characters. */
export function encode(text: string, { label, legacy }: Encoding): Bytes | undefined {
  if (legacy) return legacy.encode(text);
  if (label === 'utf-8') return toBytes(text);
  const view = new DataView(new ArrayBuffer(text.length * 2));
  for (let at = 0; at < text.length; at++) view.setUint16(at * 2, text.charCodeAt(at), label === 'utf-16le');
  return new Uint8Array(view.buffer);
}

/** The bytes in one code unit. */
export const unitSize = ({ label }: Encoding): number => (label.startsWith('utf-16') ? 2 : 1);

/** One character for each code unit, valid or not, so that a place in the text is a place in the bytes. */
export function codeUnits(bytes: Bytes, encoding: Encoding): string {
  if (unitSize(encoding) === 2) return new TextDecoder(encoding.label, { ignoreBOM: true }).decode(bytes);
  const units = new Uint16Array(bytes);
  const widthAt = encoding.legacy?.widthAt;
  // The second byte of 表 in Shift_JIS is that of a backslash. Set apart, it cannot start a match.
  for (let at = 0; widthAt && at < bytes.length;) {
    const end = Math.min(at + widthAt(bytes, at), bytes.length);
    while (++at < end) units[at] = 0x100 + (bytes[at] as number);
  }
  return fromUnits(units);
}

/** Lines end in a carriage return alone, as old Macs and some spreadsheets save them. */
export const endsLinesWithCr = (text: string): boolean => !text.includes('\n') && text.includes('\r');
