// Every size that the host's tools bound. docs/tools.md lists them; lengths are in characters.
import * as z from 'zod';
import { figure } from '../wording.ts';

export const HOST_LIMITS = {
  queryLength: 1000,
  /** The tools that one search by keywords loads. */
  foundTools: 5,
  stateNameLength: 1000,
  stateValueLength: 1_000_000,
  stateEntries: 10_000,
  /** All of a session's names and values together. */
  stateLength: 10_000_000,
  todos: 100,
  todoLength: 500,
  questions: 8,
  questionLength: 4000,
  options: 20,
  optionLength: 500,
  answerLength: 20_000,
  sleepSeconds: 3600,
  sentBytes: 10_000_000,
  outputLength: 200_000,
  workflows: 200,
  workflowNameLength: 64,
  workflowDescriptionLength: 500,
  workflowCodeLength: 100_000,
  argsLength: 100_000,
} as const;

// These bounds are refinements, which stay out of the JSON Schema and so cost no tokens.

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
