// Input of the tools that have several actions. Each has one flat schema, as some providers take no union.
import * as z from 'zod';
import { chordName, chordOf, KEY_FORM } from './keys.ts';

export const direction = z.enum(['up', 'down', 'left', 'right']).optional();

export const key = z
  .string()
  .transform((text, context) => {
    const chord = chordOf(text);
    if (!chord) context.addIssue({ code: 'custom', message: KEY_FORM });
    return chord ? chordName(chord) : text;
  })
  .optional();

/** A check that the input has the fields that its action needs. */
export function needing<Action extends string>(
  needs: Partial<Record<Action, string[]>>,
): (input: { action: Action } & Record<string, unknown>, context: z.RefinementCtx) => void {
  return (input, context) => {
    for (const field of needs[input.action] ?? []) {
      if (input[field] !== undefined) continue;
      context.addIssue({ code: 'custom', path: [field], message: `is missing: ${input.action} needs it` });
    }
  };
}
