// Input fields that the tools share. Bounds are refinements, which stay out of the JSON Schema and so cost no tokens.
import * as z from 'zod';
import { LIMITS } from './limits.ts';
import { figure } from './wording.ts';

/** Text that is handed to the operating system, where a NUL would end it. */
export function argument(maxLength: number): z.ZodString {
  return z
    .string()
    .refine((text) => text !== '', 'must not be empty')
    .refine((text) => text.length <= maxLength, `must be at most ${figure(maxLength)} characters long`)
    .refine((text) => !text.includes('\0'), 'must not hold a NUL character');
}

export const path = argument(LIMITS.pathLength);
export const pattern = argument(LIMITS.patternLength);

/** Models send 0 for "not given", so tools treat it that way. */
export const count = z
  .number()
  .refine((value) => Number.isInteger(value) && value >= 0, 'must be a whole number, and not negative')
  .optional();

/** The host reads it to choose the machine. */
export const node = z.string().optional();

export function text(maxLength: number): z.ZodString {
  return z
    .string()
    .refine(({ length }) => length <= maxLength, `must be at most ${figure(maxLength)} characters long`);
}

export function words(maxLength: number): z.ZodString {
  return text(maxLength).refine((value) => value.trim() !== '', 'must not be empty');
}

export function list<Item extends z.ZodType>(item: Item, maxItems: number): z.ZodArray<Item> {
  return z.array(item).refine(({ length }) => length <= maxItems, `must hold at most ${maxItems} items`);
}
