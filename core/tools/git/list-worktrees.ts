import * as z from 'zod';
import { isWithin } from '../../policy/paths.ts';
import * as fields from '../fields.ts';
import type { MachineTool } from '../machine-tool.ts';
import { Repository } from './repository.ts';
import { projectOf, worktreeAt } from './worktree-place.ts';
import { refusal } from './worktrees.ts';

const input = z.object({ node: fields.node });

type Listed = { path: string; branch: string | null; name: string | null; current: boolean }[];

const lines = (worktrees: Listed): string =>
  worktrees
    .map(
      ({ path, branch, name, current }) =>
        `${path} on ${branch ?? 'no branch'}${name ? `, named ${name}` : ''}${current ? ' (this session)' : ''}`,
    )
    .join('\n');

export const listWorktrees: MachineTool<z.infer<typeof input>, Listed> = {
  name: 'list_worktrees',
  description: "List the repository's checkouts. Those with a name can be entered.",
  input,
  returns: '{ path: string; branch: string | null; name: string | null; current: boolean }[]',
  effect: 'reads',
  refusal,
  prepare: async () => ({}),

  async run(_input, context) {
    const { dir } = context;
    const home = projectOf(dir);
    const checkouts = await new Repository(context, dir).checkouts();
    const [current] = checkouts
      .filter(({ path }) => isWithin(path, dir))
      .sort((a, b) => b.path.length - a.path.length);
    return checkouts.map(({ path, branch = null }) => {
      const place = worktreeAt(path);
      const name = place?.home === home && place.root === path ? place.name : null;
      return { path, branch, name, current: path === current?.path };
    });
  },

  render: lines,
  forScript: (value) => ({ value, text: lines(value) }),
};
