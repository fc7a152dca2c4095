import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import type { KeeperOptions } from '../../../../core/tools/git/checkpoints/keeper.ts';
import { checkpointsIn } from '../../../../node/machine/git/checkpoints.ts';
import { projectDisk } from '../../../../node/machine/git/project-disk.ts';
import { FolderShelf } from '../../../../node/machine/git/shelf.ts';
import { ManualClock, tempFolder } from '../../../support/world.ts';
import { commitAll, git, stateOf } from './support.ts';

const { signal } = new AbortController();
const DAY_MS = 86_400_000;

function kept(files: Record<string, string> = {}, options?: Partial<KeeperOptions>) {
  const [folder, store] = [tempFolder(files), tempFolder()];
  const checkpoints = checkpointsIn(store.dir, options);
  const project = { session: 's', dir: folder.dir, sealed: [folder.path('sealed')] };
  const preview = async (...turns: string[]) =>
    (await checkpoints.preview({ ...project, turns }, () => true, signal)).preview;
  const restore = (turns: string[], state: string) =>
    checkpoints.restore({ ...project, turns }, { state, undo: `undo ${turns[0]}` }, signal);
  return {
    ...{ ...folder, store, checkpoints, project, preview, restore },
    keep: (turn: string, ...paths: string[]) =>
      checkpoints.keep({ ...project, turn, paths: paths.map(folder.path) }, signal),
    rewind: async (...turns: string[]) => restore(turns, (await preview(...turns)).state),
    sh: (script: string) => execFileSync('bash', ['-ec', script], { cwd: folder.dir }),
    state: () => stateOf(folder.dir),
    objects: () => Object.entries(stateOf(store.path('objects'))).filter(([, state]) => state !== 'folder'),
  };
}

test('nothing of the repository is run or changed, and its line-end rules and filters change no byte', async () => {
  const it = kept({ 'a.txt': 'one\r\ntwo\n', '.gitattributes': '* text=auto filter=spy\n' });
  commitAll(it.dir);
  const spy = tempFolder({ run: '#!/bin/sh\ntouch "$0.ran"; cat\n' });
  fs.chmodSync(spy.path('run'), 0o755);
  for (const key of ['core.fsmonitor', 'filter.spy.clean', 'filter.spy.smudge'])
    git(it.dir, 'config', key, spy.path('run'));
  git(it.dir, 'config', 'core.autocrlf', 'true');
  fs.copyFileSync(spy.path('run'), it.path('.git/hooks/post-index-change'));
  const before = it.state();

  await it.keep('t');
  it.write('a.txt', 'changed');
  await it.rewind('t');
  expect(it.state()).toEqual(before);
  expect(spy.read('run.ran')).toBeUndefined();
});

test('a nested repository follows its own rules, and a tracked file is kept though a rule matches it', async () => {
  const it = kept({ '.gitignore': '*.log\nout/\n', 'out/tracked': '1', 'out/built': '1' });
  for (const name of ['a.log', 'a.tmp']) it.write(`inner/${name}`, '1');
  it.write('inner/.gitignore', '*.tmp\n');
  commitAll(it.path('inner'));
  commitAll(it.dir);
  git(it.dir, 'add', '-f', 'out/tracked');

  await it.keep('t');
  const names = ['out/tracked', 'out/built', 'inner/a.log', 'inner/a.tmp'];
  for (const name of names) it.write(name, '2');
  await it.rewind('t');
  expect(names.map(it.read)).toEqual(['1', '2', '1', '2']);
});

test('a project in a folder that a repository above it ignores is kept', async () => {
  const outer = tempFolder({ '.gitignore': '*\n', 'work/app/a': '1' });
  git(outer.dir, 'init', '-q');
  for (const dir of [outer.path('work'), outer.path('work/app')]) {
    const it = kept();
    it.project.dir = dir;
    await it.keep('t');
    outer.write('work/app/a', '2');
    await it.rewind('t');
    expect(outer.read('work/app/a')).toBe('1');
  }
});

test('with no git, ignore files are read as people save them', async () => {
  const it = kept({ '.gitignore': '\ufeff*.log\r\n# notes\r\nout/\r\n', 'a.log': '1', 'out/b': '1', c: '1' });
  commitAll(it.dir);
  vi.stubEnv('PATH', '');
  onTestFinished(() => void vi.unstubAllEnvs());
  await it.keep('t');
  for (const name of ['a.log', 'out/b', 'c']) it.write(name, '2');
  await it.rewind('t');
  expect(['a.log', 'out/b', 'c'].map(it.read)).toEqual(['2', '2', '1']);
});

test('a file that was ignored is not taken for new once the turn has deleted its rule', async () => {
  const it = kept({ '.gitignore': '.env\nmodules/\n', '.env': 'KEY=1', 'modules/a': '1' });
  commitAll(it.dir);
  const before = it.state();
  await it.keep('t');
  it.sh('rm .gitignore');
  expect((await it.preview('t')).changes).toMatchObject([{ path: '.gitignore', action: 'recreate' }]);
  await it.rewind('t');
  expect(it.state()).toEqual(before);
});

test("Lanyard's own folder and pipes are neither read nor removed", async () => {
  const it = kept({ 'sealed/key': 'the secret' });
  it.sh('mkfifo old');
  await it.keep('t');
  it.sh('mkfifo new; echo more > sealed/other');
  expect(await it.preview('t')).toMatchObject({ count: 0, notes: [] });
  expect(it.objects().join()).not.toContain('the secret');
});

test('a folder that became a link is made again, and nothing is written through the link', async () => {
  const [it, outside] = [kept({ 'src/a': 'ours' }), tempFolder({ a: 'theirs', b: 'theirs' })];
  const [before, theirs] = [it.state(), stateOf(outside.dir)];
  await it.keep('t');
  it.sh(`rm -r src; ln -s ${outside.dir} src`);
  const { touched } = await it.checkpoints.preview({ ...it.project, turns: ['t'] }, () => true, signal);
  expect(touched).toEqual([`${it.dir}/`]);
  await it.rewind('t');
  expect([it.state(), stateOf(outside.dir)]).toEqual([before, theirs]);
});

test('what is too large is named once, and again at the rewind, and is never deleted', async () => {
  const files = { small: '1', grows: '1', fits: '123456', over: '1234567', huge: '12345678901' };
  const it = kept(files, { limits: { fileBytes: 10, folderBytes: 12 } });
  expect(await it.keep('t')).toMatch(/^Rewind does not cover huge, over: a checkpoint holds/);
  expect(await it.keep('u')).toBeUndefined();
  for (const name of ['huge', 'grows', 'new']) it.write(name, 'twelve bytes');
  expect((await it.preview('t')).notes).toEqual([
    expect.stringMatching(/not put back: huge\.$/),
    expect.stringMatching(/^Left in place.*: new\.$/),
  ]);
  await it.rewind('t');
  expect(['grows', 'over', 'huge', 'new'].map(it.read)).toEqual([
    '1',
    '1234567',
    'twelve bytes',
    'twelve bytes',
  ]);
  await it.rewind('undo t');
  expect(it.read('grows')).toBe('twelve bytes');
});

test('a write that no checkpoint reaches is warned of, once', async () => {
  const it = kept({ '.gitignore': 'out/\n.worktrees/\n', 'out/a': '1', '.worktrees/w/a': '1' });
  expect(await it.keep('t', 'new', '.worktrees/w', '..')).toBeUndefined();
  expect(await it.keep('t', 'out/b')).toBe('Rewind does not cover out, which git ignores.');
  expect(await it.keep('t', '../other')).toMatch(/files outside/);
  expect(await it.keep('u', 'out/a')).toBeUndefined();
});

test.each(['home', 'crowded'])('in a %s folder, only what the file tools name is kept', async (kind) => {
  const it = kept(
    { a: '1', b: '1', 'private/key': 'the secret' },
    kind === 'home' ? {} : { limits: { entries: 2 } },
  );
  if (kind === 'home') vi.stubEnv('HOME', it.path('private'));
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(await it.keep('t', 'a')).toMatch(kind === 'home' ? /holds your home folder/ : /has over 2 files/);
  it.write('a', '2');
  await it.keep('t', 'a');
  await it.keep('u', 'a', 'b', 'new/deep/c');
  for (const name of ['a', 'b', 'new/deep/c', 'by-command']) it.write(name, '3');

  expect((await it.preview('t', 'u')).notes).toEqual([expect.stringContaining('not what commands change')]);
  await it.rewind('t', 'u');
  expect(['a', 'b', 'new', 'by-command'].map(it.read)).toEqual(['1', '1', undefined, '3']);
  expect(it.objects().join()).not.toContain('the secret');
  await it.rewind('undo t');
  expect(['a', 'new/deep/c'].map(it.read)).toEqual(['3', '3']);
});

test('the preview has a diff of each file that may be read, and a change after it stops the rewind', async () => {
  const it = kept({ a: 'one\n', hidden: 'secret\n', gone: '\0\x01', run: '' });
  it.sh('chmod 644 run');
  await it.keep('t');
  it.sh('echo two > a; echo other > hidden; rm gone; chmod 755 run; mkdir empty; ln -s a link');
  const span = { ...it.project, turns: ['t'] };
  const { preview } = await it.checkpoints.preview(span, (path) => !path.endsWith('hidden'), signal);
  expect(preview.changes.map(({ path, action, diff }) => [path, action, diff])).toEqual([
    ['a', 'revert', expect.stringContaining('-two\n+one\n')],
    ['empty/', 'remove', undefined],
    ['gone', 'recreate', expect.stringContaining('+(2 bytes')],
    ['hidden', 'revert', undefined],
    ['link', 'remove', expect.stringContaining('-(a link to a)')],
    ['run', 'revert', 'Its mode goes from 755 back to 644.\n'],
  ]);

  it.write('a', 'three\n');
  const before = it.state();
  await expect(it.restore(['t'], preview.state)).rejects.toThrow('have changed since the preview');
  expect(it.state()).toEqual(before);
});

test('after the first checkpoint only changed files are read, and only changed pages are stored', async () => {
  const clock = new ManualClock();
  clock.advance(60_000);
  const read = vi.fn(projectDisk.read);
  const files = Object.fromEntries(Array.from({ length: 3000 }, (_, at) => [`d${at % 30}/f${at}`, 'same']));
  const it = kept(files, { clock, disk: { ...projectDisk, read } });
  await it.keep('t');
  const first = it.objects().length;
  expect(first).toBeGreaterThan(3);
  read.mockClear();
  it.write('d7/f7', 'changed');
  await checkpointsIn(it.store.dir, { clock, disk: { ...projectDisk, read } }).keep(
    { ...it.project, turn: 'u' },
    signal,
  );
  expect(read.mock.calls).toEqual([[it.path('d7/f7'), 'file']]);
  expect(it.objects()).toHaveLength(first + 2);
});

test('a second process finds the checkpoint of a turn, and several can work at once', async () => {
  const it = kept({ a: '1' });
  const other = () => checkpointsIn(it.store.dir);
  await Promise.all(['t', 'u', 'v', 't'].map((turn) => other().keep({ ...it.project, turn }, signal)));
  it.write('a', '2');
  await other().keep({ ...it.project, turn: 't' }, signal);
  for (const turn of ['t', 'u', 'v']) expect((await it.preview(turn)).count).toBe(1);
});

test('Stop ends the wait for another holder of the store, and the checkpoint is made next time', async () => {
  const it = kept({ a: '1' });
  await new FolderShelf(it.store.dir).alone(async () => {
    await expect(
      it.checkpoints.keep({ ...it.project, turn: 't' }, AbortSignal.timeout(100)),
    ).rejects.toThrow();
  }, signal);
  await it.keep('t');
  expect((await it.preview('t')).from).toBe('t');
});

test('old checkpoints are pruned by age and by size, with all that only they held', async () => {
  const clock = new ManualClock();
  const it = kept({}, { clock, limits: { storeBytes: 25_000 } });
  const turn = async (name: string, size: number, days: number) => {
    it.write('a', `${name} `.padEnd(size));
    clock.advance(days * DAY_MS);
    await it.keep(name);
  };
  await turn('ancient', 100, 0);
  await turn('recent', 100, 31);
  expect((await it.preview('ancient', 'recent')).from).toBe('recent');
  expect(it.objects().join()).not.toContain('ancient');

  for (const name of ['first', 'second', 'third']) await turn(name, 10_000, 0.01);
  expect((await it.preview('recent', 'first', 'second', 'third')).from).toBe('second');
  expect(it.objects().join()).not.toContain('first');
  await it.rewind('second');
  expect(it.read('a')).toMatch(/^second /);
});

test('a damaged copy is never written, and a checkpoint that lacks a page deletes nothing', async () => {
  const it = kept({ a: 'original', b: '1' });
  await it.keep('t');
  const damage = (text: string) => {
    for (const [name, state] of it.objects())
      if (state.includes(text)) it.store.write(`objects/${name}`, 'garbage!');
  };
  for (const name of ['a', 'b']) it.write(name, '2');
  damage('original');
  expect(await it.rewind('t')).toEqual({
    count: 1,
    failures: [expect.stringMatching(/^a was not put back: .*damaged/)],
  });
  expect(['a', 'b'].map(it.read)).toEqual(['2', '1']);
  damage('"/a"');
  expect(await it.preview('t')).toEqual(expect.not.objectContaining({ from: 't' }));
});

test('a checkpoint that cannot be made is a warning, and is not made later in the same turn', async () => {
  const it = kept({ a: '1' });
  it.store.write('objects', 'in the way');
  expect(await it.keep('t')).toMatch(/^No checkpoint could be made/);
  fs.rmSync(it.store.path('objects'));
  expect(await it.keep('t')).toBeUndefined();
  expect((await it.preview('t')).from).toBeUndefined();
});

async function withIgnored() {
  const it = kept({
    '.gitignore': '.env\nbuild/\n',
    '.env': 'KEY',
    'build/deep/x': 'built',
    a: '1',
    'src/b': '2',
  });
  it.sh('sleep 0.02');
  commitAll(it.dir);
  await it.keep('t');
  return it;
}

test.each([
  ['mv .env config.env', 'config.env', 'config.env (was .env)'],
  ['mv .env config.env; echo more >> config.env; touch .env', 'config.env', 'config.env (was .env)'],
  ['mkdir conf; mv .env conf/env', 'conf/env', 'conf/env (was .env)'],
  ['mv .env a', 'a', 'a (was .env)'],
  ['rm -r src; mv .env src', 'src', 'src (was .env)'],
  ['mv build out', 'out/deep/x', 'out (was build)'],
  ['mv .git history', 'history/HEAD', 'history (was .git)'],
  ['mv build/deep/x x', 'x', 'x'],
])('after `%s`, the only copy stays and is named', async (command, path, named) => {
  const it = await withIgnored();
  it.sh(`${command}; echo new > new`);
  const [before, content] = [it.state(), it.read(path)];
  expect((await it.preview('t')).notes[0]).toContain(`the only copy: ${named}.`);
  expect(await it.rewind('t')).toEqual({ count: 1, failures: [] });
  expect([it.read(path), it.read('new')]).toEqual([content, undefined]);
  await it.rewind('undo t');
  expect(it.state()).toEqual(before);
});

test.each(['mv a c; echo more >> c', 'mv src lib', 'cp -p .env copy', 'ln .env link'])(
  '`%s` moves nothing that is ignored, and is rewound',
  async (command) => {
    const it = await withIgnored();
    const before = it.state();
    it.sh(command);
    expect((await it.preview('t')).notes).toEqual([]);
    await it.rewind('t');
    expect(it.state()).toEqual(before);
  },
);

test('an ignored file that is gone is named, and a new file is not taken for it', async () => {
  const it = await withIgnored();
  it.sh('rm .env; echo new > new');
  expect(await it.preview('t')).toMatchObject({
    changes: [{ path: 'new', action: 'remove' }],
    notes: [expect.stringMatching(/^Gone.*: \.env\.$/)],
  });
});
