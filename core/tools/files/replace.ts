// Replaces text in a file's bytes. Whatever lies outside a match is copied, never decoded and encoded again.
import { type Bytes, concat } from '../../util/bytes.ts';
import { codeUnits, encode, type Encoding, endsLinesWithCr, unitSize } from '../encoding.ts';
import { LIMITS } from '../limits.ts';

/** A match, counted in code units from the end of the byte order mark. */
interface Span {
  start: number;
  end: number;
}

export const withLf = (text: string): string => text.replaceAll('\r\n', '\n');

/** The places where a text occurs in a file. A line feed in the text stands for any kind of line end. */
export class Occurrences {
  private readonly units: string;
  /** Lines end in CR alone. `units` has line feeds in their place. */
  private readonly isCr: boolean;
  private readonly spans: Span[] = [];
  /** The text spells out its carriage returns and occurs just so: line ends are then taken as given. */
  private readonly literal: boolean = false;

  constructor(
    private readonly bytes: Bytes,
    private readonly encoding: Encoding,
    text: string,
  ) {
    const units = codeUnits(bytes.subarray(encoding.bom), encoding);
    this.isCr = endsLinesWithCr(units);
    this.units = this.isCr ? units.replaceAll('\r', '\n') : units;
    const encoded = encode(this.isCr ? text.replace(/\r\n?/g, '\n') : text, encoding);
    if (!encoded) return;
    const wanted = codeUnits(encoded, encoding);
    this.literal = wanted.includes('\r') && this.units.includes(wanted);
    this.spans = this.literal
      ? spansOf(wanted, this.units)
      : withCarriageReturns(spansOf(withLf(wanted), withLf(this.units)), this.units);
  }

  /** Counting stops at one past the limit on replacements. */
  get count(): number {
    return this.spans.length;
  }

  /** The line numbers of the first `max` matches. */
  lines(max: number): number[] {
    return this.spans.slice(0, max).map(({ start }) => this.units.slice(0, start).split('\n').length);
  }

  /** Whether two matches share text, as "aa" does twice in "aaa". */
  overlaps(): boolean {
    const [first] = this.spans;
    if (!first) return false;
    const text = this.units.slice(first.start, first.end);
    return this.units.slice(first.start + 1, first.end + text.length - 1).includes(text);
  }

  /** The file with every match replaced, or `undefined` if its encoding cannot hold `text`. */
  replacedBy(text: string): Bytes | undefined {
    const byteAt = (unit: number): number => this.encoding.bom + unit * unitSize(this.encoding);
    const lines = this.literal ? [text] : withLf(text).split('\n');
    const parts: Bytes[] = [];
    let copied = 0;
    for (const span of this.spans) {
      const replacement = encode(this.joined(lines, span), this.encoding);
      if (!replacement) return undefined;
      parts.push(this.bytes.subarray(copied, byteAt(span.start)), replacement);
      copied = byteAt(span.end);
    }
    return concat([...parts, this.bytes.subarray(copied)]);
  }

  /** New lines end as the lines that they replace did, and further ones as the line that they are put in. */
  private joined(lines: string[], { start, end }: Span): string {
    if (lines.length === 1 || this.isCr) return lines.join('\r');
    const ends = this.units.slice(start, end).match(/\r?\n/g) ?? [];
    const further = ends.at(-1) ?? this.lineEndNear(end);
    return lines.reduce((text, line, at) => text + (ends[at - 1] ?? further) + line);
  }

  private lineEndNear(at: number): string {
    const next = this.units.indexOf('\n', at);
    return this.units[(next < 0 ? this.units.lastIndexOf('\n') : next) - 1] === '\r' ? '\r\n' : '\n';
  }
}

function spansOf(wanted: string, text: string): Span[] {
  const spans: Span[] = [];
  for (let start = text.indexOf(wanted); start >= 0; start = text.indexOf(wanted, start + wanted.length)) {
    spans.push({ start, end: start + wanted.length });
    if (spans.length > LIMITS.replacements) break;
  }
  return spans;
}

/** Moves spans found in `withLf(text)` to their places in `text`. */
function withCarriageReturns(spans: Span[], text: string): Span[] {
  let passed = 0;
  let next = text.indexOf('\r\n');
  const moved = (at: number): number => {
    while (next >= 0 && next - passed < at) {
      passed++;
      next = text.indexOf('\r\n', next + 2);
    }
    return at + passed;
  };
  return spans.map(({ start, end }) => ({ start: moved(start), end: moved(end) }));
}
