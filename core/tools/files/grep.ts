import * as z from 'zod';
import { nameOf, shownPath } from '../../policy/paths.ts';
import * as fields from '../fields.ts';
import { LIMITS } from '../limits.ts';
import type { MachineContext, MachineTool } from '../machine-tool.ts';
import { counted } from '../wording.ts';
import { FILE_LIMITS } from './limits.ts';
import type { Match, Query } from './machine.ts';
import { gather, globMatcher, pageOf, type Results, scopeOf } from './search-results.ts';
import { existingEntry, requireText } from './text-file.ts';

const MODES = ['content', 'files', 'count'] as const;

const offered = z.object({
  pattern: fields.pattern,
  path: fields.path.optional(),
  glob: fields.pattern.optional(),
  context: fields.count,
  output_mode: z.enum(MODES).optional(),
  node: fields.node,
});

type Input = z.infer<typeof offered>;

/** Models know these names from other agents. Dropping `-i` in silence would report that nothing matches. */
function withUsualNames(given: unknown): unknown {
  const all = given as Record<string, unknown>;
  const isOn = (...names: string[]): boolean => names.some((name) => String(all[name]) === 'true');
  const flags = (isOn('-i', 'ignore_case', 'ignoreCase') ? 'i' : '') + (isOn('multiline') ? 's' : '');
  return {
    ...all,
    pattern:
      flags && all.pattern && typeof all.pattern === 'string' ? `(?${flags})${all.pattern}` : all.pattern,
    glob: all.glob || all.include || undefined,
    context:
      all.context ?? (Math.max(...['-A', '-B', '-C'].map((name) => Number(all[name]) || 0)) || undefined),
    output_mode: all.output_mode === 'files_with_matches' ? 'files' : all.output_mode,
  };
}

export const grep: MachineTool<Input, Results<Match>> = {
  name: 'grep',
  description:
    'Find lines by regular expression, in path and in files like glob if given. (?i) ignores case, \\n spans lines. Skips ignored files.',
  input: z.preprocess(withUsualNames, offered),
  effect: 'reads',
  returns: '{path: string, line: number, text: string, context?: true}[]',
  pathOf: ({ path }) => path ?? '.',

  async prepare(_input, context) {
    await existingEntry(context);
    return {};
  },

  async run({ pattern, glob, context: around = 0, output_mode = 'content' }, context) {
    if ((await existingEntry(context)).kind === 'file') await requireText(context);
    const query: Query = {
      ...acrossLines(pattern),
      lineLength: context.want === 'text' ? LIMITS.pageMatchLength : LIMITS.scriptMatchLength,
      around: output_mode === 'content' ? Math.min(around, FILE_LIMITS.contextLines) : 0,
      firstOnly: output_mode === 'files',
    };
    const scope = scopeOf(context, glob === undefined ? undefined : await filesLike(glob, context));
    return gather(context.machine.search.lines(scope, query), scope, context);
  },

  render(results, { output_mode = 'content' }) {
    if (results.items.length === 0) return 'No line matches.';
    if (output_mode === 'content')
      return pageOf(results, LIMITS.pageMatches, ({ path, line, text, context }) =>
        [path, line, text].join(context ? '-' : ':'),
      );
    const counts = new Map<string, number>();
    for (const { path } of results.items) counts.set(path, (counts.get(path) ?? 0) + 1);
    const more = results.complete ? '' : ' or more';
    return pageOf({ ...results, items: [...counts] }, LIMITS.pagePaths, ([path, count]) =>
      output_mode === 'count' ? `${path}:${count}${more}` : path,
    );
  },

  forScript: ({ items }) => ({ value: items, text: `Found ${counted(items.length, 'line')}.` }),
};

/** A line feed outside brackets, or the flag `s`, lets a match span lines. The line feed stands for CRLF too. */
function acrossLines(given: string): Pick<Query, 'pattern' | 'multiline'> {
  const pattern = given.replace(/\[(?:\\.|[^\\\]])*\]|\\.|\n/g, (token) =>
    token === '\\n' || token === '\n' ? '(?:\\r?\\n)' : token,
  );
  return { pattern, multiline: pattern !== given || /^(\(\?[a-z]+\))*\(\?[a-z]*s/.test(given) };
}

/** As in ripgrep, a glob with no slash is about a file's name at any depth, and `!` turns it round. */
async function filesLike(
  glob: string,
  { dir, path: root }: MachineContext,
): Promise<(path: string) => boolean> {
  const isNegated = /^!(?!\()/.test(glob);
  const matches = await globMatcher(glob.slice(Number(isNegated)));
  const namesOf = (path: string): string[] =>
    glob.includes('/') ? [shownPath(root, path), shownPath(dir, path)] : [nameOf(path)];
  return (path) => namesOf(path).some((name) => matches(name)) !== isNegated;
}
