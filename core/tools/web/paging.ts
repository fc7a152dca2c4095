import { LanyardError } from '../../util/errors.ts';
import { startOf } from '../excerpt.ts';
import { counted } from '../wording.ts';

export interface Part {
  text: string;
  /** The offset of the part after it. */
  next?: number;
  /** The length of the whole. */
  length: number;
}

/** Up to `limit` characters from `offset`. It ends with a line, if one ends in its last fifth. */
export function partOf(whole: string, offset: number, limit: number): Part {
  const { length } = whole;
  if (offset > 0 && offset >= length) {
    throw new LanyardError(
      'bad_input',
      `There are only ${counted(length, 'character')}. Give a smaller offset.`,
    );
  }
  const rest = whole.slice(offset);
  if (rest.length <= limit) return { text: rest, length };
  const lineEnd = rest.lastIndexOf('\n', limit - 1) + 1;
  const text = startOf(rest, lineEnd > limit * 0.8 ? lineEnd : limit);
  return { text, next: offset + text.length, length };
}
