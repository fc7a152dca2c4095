// The text between the brackets of a `bash(…)` rule.
import type { Part } from './reading.ts';

/** Why `pattern` is none, or `undefined` if it is one. */
export function patternProblem(_pattern: string): string | undefined {
  return undefined;
}

/** For an allow rule: the part is this, whatever its unknown words turn out to be. */
export function covers(pattern: string, part: Part): boolean {
  return part.text === pattern;
}

/** For a deny or ask rule, which sees through paths. `maybe`: that depends on words that are not known yet. */
export function catches(pattern: string, part: Part): 'yes' | 'maybe' | 'no' {
  return part.text === pattern ? 'yes' : 'no';
}

/** The narrowest useful pattern that covers the part, or `undefined` if none should be offered. */
export function patternFor(part: Part): string | undefined {
  return part.text;
}
