// What the readers of text, PDFs and notebooks share.
import type { Attachment } from '../../models/model.ts';
import { LanyardError } from '../../util/errors.ts';
import { counted } from '../wording.ts';

/** In lines, pages or cells, from 1. */
export interface Range {
  first: number;
  count: number;
}

export interface Reading {
  /** For a model; beside `whole`, for the screen. */
  text: string;
  /** For a script. */
  whole?: string;
  attachments?: Attachment[];
}

export function pastTheEnd(name: string, total: number, unit: string): LanyardError {
  return new LanyardError('bad_input', `${name} has only ${counted(total, unit)}. Give a smaller offset.`);
}

/** The numbers in `range` of a file that has `total` pages or cells. */
export function partsIn({ first, count }: Range, total: number, name: string, unit: string): number[] {
  if (first > total) throw pastTheEnd(name, total, unit);
  return Array.from({ length: Math.min(count, total - first + 1) }, (_, at) => first + at);
}
