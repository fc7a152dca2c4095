import * as z from 'zod';
import * as fields from '../fields.ts';
import { LIMITS } from '../limits.ts';
import type { MachineTool } from '../machine-tool.ts';
import type { Match } from './machine.ts';
import { gather, pageOf, type Results, scopeOf } from './search-results.ts';
import { existingEntry } from './text-file.ts';
import { counted } from '../wording.ts';

const input = z.object({ pattern: fields.pattern, path: fields.path.optional(), node: fields.node });

export const grep: MachineTool<z.infer<typeof input>, Results<Match>> = {
  name: 'grep',
  description:
    'Find the lines that match a regular expression, in path if given. (?i) ignores case. Skips ignored files.',
  input,
  effect: 'reads',
  returns: '{path: string, line: number, text: string}[]',
  pathOf: ({ path }) => path ?? '.',

  async prepare(_input, context) {
    await existingEntry(context);
    return {};
  },

  run({ pattern }, context) {
    const lineLength = context.want === 'text' ? LIMITS.pageMatchLength : LIMITS.scriptMatchLength;
    return gather(context.machine.search.lines(scopeOf(context), pattern, lineLength), context);
  },

  render: (results) =>
    pageOf(results, LIMITS.pageMatches, ({ path, line, text }) => `${path}:${line}:${text}`) ||
    'No line matches.',

  forScript: ({ items }) => ({ value: items, text: `Found ${counted(items.length, 'line')}.` }),
};
