import * as z from 'zod';
import { shownPath } from '../../policy/paths.ts';
import { LanyardError } from '../../util/errors.ts';
import * as fields from '../fields.ts';
import { LIMITS } from '../limits.ts';
import type { MachineContext, MachineTool } from '../machine-tool.ts';
import type { SearchScope } from './machine.ts';
import { gather, globMatcher, pageOf, type Results, scopeOf } from './search-results.ts';
import { existingEntry } from './text-file.ts';
import { counted } from '../wording.ts';

const input = z.object({ pattern: fields.pattern, path: fields.path.optional(), node: fields.node });

export const glob: MachineTool<z.infer<typeof input>, Results<{ path: string }>> = {
  name: 'glob',
  description:
    'List the files that match a pattern such as src/**/*.ts, under path if given. Skips ignored files.',
  input,
  effect: 'reads',
  returns: 'string[]',

  pathOf({ pattern, path }) {
    const { base } = split(pattern);
    return path && !/^(\/|~\/|[a-z]:\/)/i.test(base) ? `${path}/${base}` : base || '.';
  },

  async prepare({ pattern }, context) {
    // A folder that only the pattern names may well be missing: then nothing matches.
    if (split(pattern).base === '' && (await existingEntry(context)).kind !== 'folder') {
      throw new LanyardError('bad_input', `${context.name} is a file. Give a folder as path.`);
    }
    return {};
  },

  async run({ pattern }, context) {
    const matches = await globMatcher(split(pattern).rest);
    const scope = scopeOf(context, (path) => matches(shownPath(context.path, path)));
    return gather(filesIn(scope, context), scope, context);
  },

  render(results, { pattern }) {
    if (results.items.length > 0) return pageOf(results, LIMITS.pagePaths, ({ path }) => path);
    return `No file matches.${pattern.includes('**') ? '' : ' Only ** looks into subfolders.'}`;
  },

  forScript: ({ items }) => ({
    value: items.map(({ path }) => path),
    text: `Found ${counted(items.length, 'file')}.`,
  }),
};

/** The plain folders that a pattern starts with are where the search starts, and so what policy judges. */
function split(pattern: string): { base: string; rest: string } {
  const base = /^[^*?[{(!\\]*\//.exec(pattern)?.[0] ?? '';
  return { base, rest: pattern.slice(base.length) || '**' };
}

async function* filesIn(scope: SearchScope, { machine }: MachineContext): AsyncGenerator<{ path: string }[]> {
  if ((await machine.files.stat(scope.root))?.kind !== 'folder') return;
  for await (const paths of machine.search.files(scope)) yield paths.map((path) => ({ path }));
}
