import * as z from 'zod';
import { toBytes } from '../../util/bytes.ts';
import { LanyardError } from '../../util/errors.ts';
import * as fields from '../fields.ts';
import type { MachineTool, Preview } from '../machine-tool.ts';
import { WORKTREE_LIMITS } from './limits.ts';
import { type Checkout, Repository } from './repository.ts';
import { worktreeAt, worktreeIn, type WorktreePlace, WORKTREES } from './worktree-place.ts';
import { branchOf, refusal, Visit } from './worktrees.ts';

const input = z.object({
  name: z
    .string()
    .refine(
      (name) =>
        name.length <= WORKTREE_LIMITS.nameLength && /^\w+([.-]\w+)*$/.test(name) && !/\.lock$/i.test(name),
      `must be up to ${WORKTREE_LIMITS.nameLength} letters and digits, with - _ or . between them, such as fix-login`,
    ),
  base: fields.argument(256).optional().describe('Commit or branch to start from; default HEAD'),
});

interface Entering extends Preview {
  place: WorktreePlace;
  /** If it is there already. */
  checkout?: Checkout;
  /** The commit that a new branch begins at. */
  start?: string;
}

type Entered = { path: string; branch: string | null; created: boolean };

const entered = ({ path, branch, created }: Entered): string =>
  `${created ? 'Created and entered' : 'Entered'} the worktree ${path}, on ${branch ?? 'no branch'}.` +
  (created ? ' Uncommitted changes and ignored files, such as installed packages, were not copied.' : '');

export const enterWorktree: MachineTool<z.infer<typeof input>, Entered, Entering> = {
  name: 'enter_worktree',
  description:
    'Move this session into a git worktree, a separate checkout on branch worktree/NAME. It is created if new.',
  input,
  returns: '{ path: string; branch: string | null; created: boolean }',
  effect: 'writes',
  refusal,
  pathOf: ({ name }) => `${WORKTREES}/${name}`,
  aim: ({ name, base }) => ({ action: `Work in the worktree ${name}${base ? `, begun from ${base}` : ''}` }),

  async prepare({ name, base }, context) {
    const { dir, path, machine } = context;
    const present = worktreeAt(dir);
    if (present)
      throw new LanyardError(
        'in_worktree',
        `This session is in the worktree ${present.name}. Call exit_worktree first.`,
      );
    const place = worktreeIn(dir, name);
    if (path !== place.root)
      throw new LanyardError('bad_place', `${place.root} leads through a link to ${path}. Remove the link.`);

    const repository = new Repository(context, dir);
    const checkout = (await repository.checkouts()).find((known) => known.path === path);
    if (!checkout && (await machine.files.stat(path)))
      throw new LanyardError('exists', `${path} is there already, and is no worktree. Choose another name.`);
    if (checkout ?? (await repository.commitOf(`refs/heads/${branchOf(name)}`))) {
      if (!base) return { place, checkout };
      throw new LanyardError(
        'exists',
        `${name} exists already. Leave out base to enter it, or choose another name.`,
      );
    }
    const start = await repository.commitOf(base ?? 'HEAD');
    if (start) return { place, start, state: start };
    throw new LanyardError(
      'not_found',
      base
        ? `There is no commit or branch ${base}. Check the name.`
        : 'The repository has no commit yet. Commit first.',
    );
  },

  async run({ name }, context) {
    const { machine, memory, dir, plan } = context;
    const { place, checkout, start } = plan;
    const repository = new Repository(context, dir);
    const branch = branchOf(name);
    if (!checkout) {
      // It ignores itself too, so the user's own ignore files need no change.
      const rules = worktreeIn(dir, '.gitignore').root;
      if ((await machine.files.realPath(rules)) === rules && !(await machine.files.stat(rules)))
        await machine.files.write(rules, toBytes('*\n'));
      // Git still knows of one whose folder was deleted by hand.
      await repository.attempt('worktree', 'remove', '--', place.root);
      const from = start ? ['-b', branch, '--', place.root, start] : ['--', place.root, branch];
      await repository.git('worktree', 'add', '--quiet', ...from);
    }
    // A project that is one folder of its repository is that folder of the worktree.
    const same = `${place.root}/${await repository.git('rev-parse', '--show-prefix')}`.replace(/\/$/, '');
    const isThere =
      (await machine.files.realPath(same)) === same && (await machine.files.stat(same))?.kind === 'folder';
    memory.part(Visit).hasEntered = true;
    return {
      path: isThere ? same : place.root,
      branch: checkout ? (checkout.branch ?? null) : branch,
      created: !checkout,
    };
  },

  render: entered,
  forScript: (value) => ({ value, text: entered(value) }),
  details: ({ path }) => ({ dir: path }),
};
