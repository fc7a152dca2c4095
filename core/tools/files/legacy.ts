// Which encoding a file is in when it is not Unicode. Loaded only for such a file.
import { normalizeEncoding } from '@exodus/bytes/encoding-lite.js';
import { createSinglebyteDecoder, createSinglebyteEncoder } from '@exodus/bytes/single-byte.js';
import chardet from 'chardet';
import type { Bytes } from '../../util/bytes.ts';
import { type Codec, codeUnits, type Encoding, UTF8, WESTERN } from '../encoding.ts';

const DECLARATION_BYTES = 1024;
const SAMPLED_BYTES = 1_000_000;
const SAMPLE_LENGTH = 16_384;
/** With fewer bytes outside ASCII than this, a guess is worth less than the most common answer. */
const MIN_EVIDENCE = 8;
const MIN_CONFIDENCE = 40;
const LEAD_OVER_WESTERN = 1.5;

type WidthAt = NonNullable<Codec['widthAt']>;

/** A damaged character must not swallow the line end or the quote after it. */
const pairAt: WidthAt = (bytes, at) => ((bytes[at] ?? 0) > 0x80 && (bytes[at + 1] ?? 0) >= 0x40 ? 2 : 1);
const gbAt: WidthAt = (bytes, at) => {
  const [first = 0, second = 0] = [bytes[at], bytes[at + 1]];
  return first > 0x80 && second >= 0x30 && second <= 0x39 ? 4 : pairAt(bytes, at);
};

const MULTI_BYTE: Record<string, WidthAt> = {
  shift_jis: (bytes, at) => ((bytes[at] ?? 0) >= 0xa0 && (bytes[at] ?? 0) < 0xe0 ? 1 : pairAt(bytes, at)),
  'euc-jp': (bytes, at) => (bytes[at] === 0x8f ? 3 : pairAt(bytes, at)),
  'euc-kr': pairAt,
  big5: pairAt,
  gbk: gbAt,
  gb18030: gbAt,
};

/** Names that Python and Ruby sources use, and the Encoding Standard lacks. */
const ALIASES: Record<string, string> = { cp932: 'shift_jis', cp936: 'gbk', cp949: 'euc-kr', cp950: 'big5' };

/** The one that the file declares, else the one that its bytes clearly suggest, else Windows-1252. */
export async function legacyEncoding(bytes: Bytes): Promise<Encoding> {
  const units = codeUnits(bytes.subarray(0, SAMPLED_BYTES), UTF8);
  return (await named(declaredIn(units))) ?? (await named(guessFrom(units))) ?? WESTERN;
}

/** As XML, HTML, CSS, Python and Ruby do it. */
function declaredIn(units: string): string | undefined {
  const declaration =
    /(?:<\?xml[^>]*encoding=|<meta[^>]*charset=|^@charset |^#.*coding[:=] *)["']?([\w-]+)/im;
  return declaration.exec(units.slice(0, DECLARATION_BYTES))?.[1];
}

function guessFrom(units: string): string | undefined {
  // The code around a few comments would outvote them, so only what holds a byte outside ASCII counts: words
  // first, and then lines, since a language in Latin letters shows in its plain words too.
  const parts = (between: RegExp): string[] =>
    units.split(between).filter((part) => /[\x80-\xff]/.test(part));
  return clearGuess(parts(/[\0-?]+/)) ?? clearGuess(parts(/\n/));
}

function clearGuess(parts: string[]): string | undefined {
  const sample = Uint8Array.from(parts.join(' ').slice(0, SAMPLE_LENGTH), (unit) => unit.charCodeAt(0));
  if (sample.filter((byte) => byte > 0x7f).length < MIN_EVIDENCE) return undefined;
  const guesses = chardet.analyse(sample);
  const western = guesses.find(({ name }) => normalizeEncoding(name) === WESTERN.label)?.confidence ?? 0;
  const [best] = guesses;
  return best && best.confidence >= Math.max(MIN_CONFIDENCE, western * LEAD_OVER_WESTERN)
    ? best.name
    : undefined;
}

async function named(name = ''): Promise<Encoding | undefined> {
  const label = normalizeEncoding(ALIASES[name.toLowerCase()] ?? name);
  if (label === WESTERN.label) return WESTERN;
  if (!label || /^(utf-|iso-2022|replacement|x-user)/.test(label)) return undefined;
  const widthAt = MULTI_BYTE[label];
  const multi = widthAt && (await import('@exodus/bytes/multi-byte.js'));
  const decode = (multi?.createMultibyteDecoder ?? createSinglebyteDecoder)(label, true);
  const encoder = (multi?.createMultibyteEncoder ?? createSinglebyteEncoder)(label);
  const encode = (text: string): Bytes | undefined => {
    try {
      return encoder(text);
    } catch {
      return undefined;
    }
  };
  return { label, bom: 0, legacy: { decode, encode, widthAt } };
}
