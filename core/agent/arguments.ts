import type { RawCall } from '../models/model.ts';
import type { CallBody } from '../session/events.ts';
import { isObject, type Json, tryParse } from '../util/json.ts';

export const MAX_DEPTH = 64;

/** Reads a call as the model wrote it. Arguments that cannot be read become a problem to tell it of. */
export function readCall({ name: tool, arguments: text }: RawCall): CallBody {
  let input = text.trim() ? tryParse(text) : {};
  // Some models encode their arguments twice.
  if (typeof input === 'string') input = tryParse(input);
  if (input === null) input = {};
  if (isObject(input) && !isDeeperThan(MAX_DEPTH, input)) return { tool, input };

  const fault =
    input === undefined
      ? 'are not valid JSON. If the output limit cut them off, send the content in smaller pieces'
      : `must be one JSON object, at most ${MAX_DEPTH} levels deep`;
  return { tool, input: {}, problem: `Nothing was run: the arguments of ${tool} ${fault}. Call it again.` };
}

export function isDeeperThan(levels: number, value: Json | undefined): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((inner) => isDeeperThan(levels - 1, inner));
}
