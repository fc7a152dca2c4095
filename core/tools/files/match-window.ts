import { startOf } from '../excerpt.ts';

/** The share of a window that comes before the match. */
const LEAD = 1 / 5;

/** At most `length` characters of a line, around the match that starts at `at`. It says where it is cut. */
export function windowOf(line: string, at: number, length: number): string {
  if (line.length <= length) return line;
  const wanted = at < length / 2 ? 0 : Math.min(at - Math.floor(length * LEAD), line.length - length);
  // Forwards, if this would split a surrogate pair.
  const start = wanted + (wanted - startOf(line, wanted).length);
  const shown = startOf(line.slice(start), length);
  return `${start > 0 ? '[line cut] ' : ''}${shown}${start + shown.length < line.length ? ' [line cut]' : ''}`;
}
