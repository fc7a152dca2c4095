// A second checkout of the project, on a branch of its own, in which a session can work apart.
import * as z from 'zod';
import { isWithin } from '../../policy/paths.ts';
import { toBytes } from '../../util/bytes.ts';
import { LanyardError } from '../../util/errors.ts';
import * as fields from '../fields.ts';
import type { MachineContext, MachineTool, Preview } from '../machine-tool.ts';
import type { Machine } from '../machine.ts';
import { counted } from '../wording.ts';
import { WORKTREE_LIMITS } from './limits.ts';
import { type Checkout, Repository } from './repository.ts';
import { worktreeAt, worktreeIn, type WorktreePlace, WORKTREES } from './worktree-place.ts';

const NAMED = 10;
const branchOf = (name: string): string => `worktree/${name}`;

const refusal = ({ git }: Machine): string | undefined =>
  git?.run ? undefined : 'There is no git here. Worktrees need a machine: pair one, and work there.';

function listed(names: string[]): string {
  const more = names.length - NAMED;
  return names.slice(0, NAMED).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** Whether the session came into its worktree from the project, rather than beginning there. */
class Visit {
  hasEntered = false;
}

const enterInput = z.object({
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

export const enterWorktree: MachineTool<z.infer<typeof enterInput>, Entered, Entering> = {
  name: 'enter_worktree',
  description:
    'Move this session into a git worktree, a separate checkout on branch worktree/NAME. It is created if new.',
  input: enterInput,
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

const exitInput = z.object({ remove: z.boolean().optional() });

interface Leaving extends Preview {
  place: WorktreePlace;
  checkout: Checkout;
  ignored: string[];
}

interface Left {
  path: string;
  removed: boolean;
  text: string;
}

export const exitWorktree: MachineTool<z.infer<typeof exitInput>, Left, Leaving> = {
  name: 'exit_worktree',
  description:
    'Go back from the worktree to the project. remove: delete it, unless it has uncommitted changes; an unmerged branch is kept.',
  input: exitInput,
  returns: '{ path: string; removed: boolean }',
  effect: 'writes',
  refusal,
  // For a session that began in the worktree, leaving it means a wider project folder.
  pathsOf: (_input, memory) => (memory.part(Visit).hasEntered ? ['.'] : ['.', '..']),
  aim: ({ remove }) => ({
    action: remove
      ? 'Leave the worktree and delete it, with its ignored files'
      : 'Leave the worktree, and keep it',
  }),

  async prepare({ remove }, context) {
    const place = worktreeAt(context.dir);
    const checkouts = place && (await new Repository(context, place.home).checkouts());
    const checkout = checkouts?.find(({ path }) => path === place?.root);
    if (!place || !checkout)
      throw new LanyardError(
        'not_in_worktree',
        'This session is in no worktree of enter_worktree, so it stays where it is.',
      );
    return { place, checkout, ignored: remove ? await removable(context, checkout) : [] };
  },

  async run({ remove = false }, context) {
    const { place, checkout, ignored } = context.plan;
    const { home, name, root } = place;
    const said = [`Back in ${home}.`];
    if (remove) {
      const repository = new Repository(context, home);
      // Without --force, git checks once more that nothing is lost. So does `branch -d`.
      await repository.git('worktree', 'remove', '--', root);
      said.push(
        `Removed the worktree ${name}${ignored.length ? `, with the ignored ${listed(ignored)}` : ''}.`,
      );
      const { branch } = checkout;
      if (branch === branchOf(name) && (await repository.attempt('branch', '-d', '--', branch)).ok)
        said.push(`Deleted its branch, which had nothing unmerged.`);
      else if (branch) said.push(`Its commits are kept on the branch ${branch}.`);
    } else said.push(`The worktree ${name} is kept at ${root}, on ${checkout.branch ?? 'no branch'}.`);
    context.memory.part(Visit).hasEntered = false;
    return { path: home, removed: remove, text: said.join(' ') };
  },

  render: ({ text }) => text,
  forScript: ({ text, ...value }) => ({ value, text }),
  details: ({ path }) => ({ dir: path }),
};

/** Throws if removing the checkout would lose work. Gives the ignored files that would go with it. */
async function removable(context: MachineContext, { path, branch }: Checkout): Promise<string[]> {
  const repository = new Repository(context, path);
  const refuse = (what: string, remedy: string): never => {
    throw new LanyardError(
      'unsaved',
      `Nothing was removed: the worktree has ${what}. ${remedy}, or leave without remove.`,
    );
  };
  const { uncommitted, ignored } = await repository.status();
  if (uncommitted.length)
    refuse(`${counted(uncommitted.length, 'uncommitted change')} (${listed(uncommitted)})`, 'Commit first');
  if (!branch && !(await repository.git('for-each-ref', '--count=1', '--contains=HEAD')))
    refuse('commits that are on no branch', 'Make a branch for them');
  const inner = (await repository.checkouts()).find(
    (other) => other.path !== path && isWithin(path, other.path),
  );
  if (inner) refuse(`another worktree inside it, ${inner.path}`, 'Remove that first');
  return ignored;
}

const listInput = z.object({ node: fields.node });

type Listed = { path: string; branch: string | null; name: string | null; current: boolean }[];

const lines = (worktrees: Listed): string =>
  worktrees
    .map(
      ({ path, branch, name, current }) =>
        `${path} on ${branch ?? 'no branch'}${name ? `, named ${name}` : ''}${current ? ' (this session)' : ''}`,
    )
    .join('\n');

export const listWorktrees: MachineTool<z.infer<typeof listInput>, Listed> = {
  name: 'list_worktrees',
  description: "List the repository's checkouts. Those with a name can be entered.",
  input: listInput,
  returns: '{ path: string; branch: string | null; name: string | null; current: boolean }[]',
  effect: 'reads',
  refusal,
  prepare: async () => ({}),

  async run(_input, context) {
    const { dir } = context;
    const home = worktreeAt(dir)?.home ?? dir;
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
