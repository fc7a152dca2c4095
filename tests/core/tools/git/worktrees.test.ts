import * as fs from 'node:fs';
import { expect, test } from 'vitest';
import { project } from '../project.ts';
import { commitAll, git } from './support.ts';

function repository(options?: Parameters<typeof project>[0]) {
  const it = project(options);
  it.write('src/a.txt', 'one\n');
  it.write('.gitignore', '*.log\n');
  commitAll(it.dir);
  const dir = it.path('.worktrees/fix');
  const enter = (input = {}) =>
    it.call('enter_worktree', { name: 'fix', ...input }, { mode: 'accept-edits' });
  const exit = (input = {}) => it.call('exit_worktree', input, { dir, mode: 'accept-edits' });
  return {
    ...it,
    tree: dir,
    enter,
    exit,
    branches: () => git(it.dir, 'branch', '--format=%(refname:short)'),
  };
}

test('under a ceiling, a session works in a worktree that git status and searches of the project do not show', async () => {
  const it = repository({ ceiling: { mode: 'accept-edits' } });
  expect(await it.enter()).toMatchObject({ status: 'done', dir: it.tree });
  const there = { dir: it.tree, mode: 'accept-edits' } as const;
  await it.value('file_write', { path: 'src/b.txt', content: 'two\n' }, there);
  expect(await it.value('glob', { pattern: '**/*.txt' }, there)).toHaveLength(2);
  expect(await it.value('glob', { pattern: '**/*.txt' })).toEqual(['src/a.txt']);
  expect(git(it.dir, 'status', '--porcelain')).toBe('');
  expect(await it.value('list_worktrees', {}, there)).toEqual([
    { path: it.dir, branch: 'main', name: null, current: false },
    { path: it.tree, branch: 'worktree/fix', name: 'fix', current: true },
  ]);
  expect(await it.text('enter_worktree', { name: 'other' }, { dir: it.tree })).toMatch(/exit_worktree first/);

  expect(await it.exit()).toMatchObject({ status: 'done', dir: it.dir });
  expect((await it.enter()).text).toMatch(/^Entered/);
  expect(it.read('.worktrees/fix/src/b.txt')).toBe('two\n');
});

test('removing a worktree loses neither uncommitted changes nor unmerged commits', async () => {
  const it = repository();
  await it.enter();
  git(it.dir, 'config', 'status.showUntrackedFiles', 'no');
  it.write('.worktrees/fix/new.txt', 'work');
  it.write('.worktrees/fix/run.log', 'noise');
  const refused = await it.exit({ remove: true });
  expect([refused.status, refused.dir, refused.text]).toEqual([
    'failed',
    undefined,
    expect.stringContaining('new.txt'),
  ]);

  git(it.tree, 'checkout', '-q', '--detach');
  commitAll(it.tree);
  expect((await it.exit({ remove: true })).text).toMatch(/commits that are on no branch/);
  git(it.tree, 'checkout', '-q', '-B', 'worktree/fix');
  expect((await it.exit({ remove: true })).text).toMatch(
    /ignored run\.log.*kept on the branch worktree\/fix/,
  );
  expect(fs.existsSync(it.tree)).toBe(false);

  await it.enter();
  expect(it.read('.worktrees/fix/new.txt')).toBe('work');
  git(it.dir, 'merge', '-q', 'worktree/fix');
  await it.exit({ remove: true });
  expect(it.branches()).toBe('main\n');
});

test('a worktree begins at a given commit, in the same folder of the repository, and is made again if deleted', async () => {
  const it = repository();
  it.write('src/a.txt', 'two\n');
  commitAll(it.dir);
  const from = { dir: it.path('src') };
  const { path } = await it.value('enter_worktree', { name: 'old', base: 'HEAD~1' }, from);
  expect([path, fs.readFileSync(`${path}/a.txt`, 'utf8')]).toEqual([
    it.path('src/.worktrees/old/src'),
    'one\n',
  ]);
  expect((await it.call('exit_worktree', {}, { dir: path })).dir).toBe(from.dir);
  expect(await it.text('enter_worktree', { name: 'old', base: 'HEAD' }, from)).toMatch(/exists already/);
  fs.rmSync(it.path('src/.worktrees'), { recursive: true });
  expect(await it.value('enter_worktree', { name: 'old' }, from)).toMatchObject({ path, created: true });
});

test('names stay arguments, and bad ones make nothing', async () => {
  const it = repository();
  for (const name of ['../up', '-f', 'a b', 'a/b', '.git', 'a..b', 'x.lock', '$(id)', 'a\n', 'x'.repeat(65)])
    expect((await it.enter({ name })).text).toMatch(/"name" must be/);
  for (const base of ['--detach', 'nowhere', '; touch ran'])
    expect((await it.enter({ base })).text).toMatch(/There is no commit or branch/);
  expect([it.exists('.worktrees'), it.branches()]).toEqual([false, 'main\n']);

  it.write('.worktrees/fix/mine', '');
  expect((await it.enter()).text).toMatch(/is no worktree/);
  expect(await it.text('exit_worktree', { remove: true }, { dir: it.tree })).toMatch(/in no worktree/);
  it.link('.worktrees/linked', '../src');
  expect((await it.enter({ name: 'linked' })).text).toMatch(/through a link/);
});

test("neither the repository's hooks nor its filters are run", async () => {
  const it = repository();
  it.write('.gitattributes', '*.txt filter=spy\n');
  commitAll(it.dir);
  const spy = `#!/bin/sh\ntouch ${it.path('ran')}\n`;
  for (const hook of ['post-checkout', 'reference-transaction'])
    it.write(`.git/hooks/${hook}`, spy, { mode: 0o755 });
  for (const key of ['filter.spy.smudge', 'filter.spy.clean', 'core.fsmonitor'])
    git(it.dir, 'config', key, it.path('.git/hooks/post-checkout'));
  await it.enter();
  expect(await it.exit({ remove: true })).toMatchObject({ status: 'done' });
  expect(it.exists('ran')).toBe(false);
});

test('a session that began in a worktree asks before it moves up to the project', async () => {
  const it = repository();
  await it.enter();
  const begunThere = { dir: it.tree, mode: 'accept-edits', session: 'other' } as const;
  expect(await it.call('exit_worktree', {}, begunThere)).toMatchObject({ status: 'ask' });
});

test('outside a repository, and in one with no commit, the error says what to do', async () => {
  const it = project();
  expect(await it.text('enter_worktree', { name: 'a' })).toMatch(/git init/);
  git(it.dir, 'init', '-q');
  expect(await it.text('enter_worktree', { name: 'a' })).toMatch(/no commit yet/);
});

test("a rule that denies a file of the project denies a worktree's copy of it, from either side", async () => {
  const it = repository();
  it.write('.lanyard/settings.json', '{ "permissions": { "deny": ["file_read(src/**)"] } }');
  await it.enter();
  const read = async (path: string, dir: string) => (await it.call('file_read', { path }, { dir })).status;
  expect([
    await read('src/a.txt', it.tree),
    await read('../../src/a.txt', it.tree),
    await read('.worktrees/fix/src/a.txt', it.dir),
  ]).toEqual(['denied', 'denied', 'denied']);
});
