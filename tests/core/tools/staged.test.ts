import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { applyPatch, parsePatch } from 'diff';
import { build } from 'esbuild';
import { afterEach, expect, test, vi } from 'vitest';
import { disk } from '../../../node/machine/disk.ts';
import { project } from './project.ts';

afterEach(() => void vi.restoreAllMocks());

const changes = [
  { path: 'a.txt', old_string: 'one', new_string: '1\n1.5' },
  { path: 'new/deep/b.txt', content: 'fresh\n' },
  { path: 'c.sh', content: 'echo new\n' },
  { path: './a.txt', old_string: '1.5\ntwo', new_string: '2' },
];
const BEFORE = { 'a.txt': 'one\r\ntwo\r\n', 'c.sh': 'echo old\n' };
const AFTER = {
  'a.txt': '1\r\n2\r\n',
  'c.sh': 'echo new\n',
  new: 'folder',
  'new/deep': 'folder',
  'new/deep/b.txt': 'fresh\n',
};

function started() {
  const p = project();
  for (const [name, text] of Object.entries(BEFORE)) p.write(name, text, { mode: 0o750 });
  const tree = () =>
    Object.fromEntries(
      (fs.readdirSync(p.dir, { recursive: true }) as string[]).map((name) => [
        name,
        fs.statSync(p.path(name)).isFile() ? p.read(name) : 'folder',
      ]),
    );
  return { ...p, tree, records: () => fs.readdirSync(p.path('../home/undo')) };
}

/** Has the disk refuse the writes with these numbers, counted from 1. */
function failWrites(...numbers: number[]) {
  const { write } = disk;
  let count = 0;
  vi.spyOn(disk, 'write').mockImplementation((path, content) =>
    numbers.includes(++count) ? Promise.reject(new Error('The disk is full.')) : write(path, content),
  );
}

test('changes to several files are one question with one diff, and are then all made', async () => {
  const p = started();
  const asked = await p.call('file_apply', { changes }, { mode: 'ask' });
  expect(asked.status).toBe('ask');
  expect(new Set(asked.facts.paths)).toEqual(new Set(['a.txt', 'new/deep/b.txt', 'c.sh'].map(p.path)));
  const patched = parsePatch(asked.facts.diff).map((patch) =>
    applyPatch(p.tree()[patch.index!] ?? '', patch),
  );
  expect(patched).toEqual([AFTER['a.txt'], 'fresh\n', AFTER['c.sh']]);
  expect(p.tree()).toEqual(BEFORE);

  const done = await p.call('file_apply', { changes }, { mode: 'ask', approval: asked.digest });
  expect(done).toMatchObject({
    text: 'Changed 3 files: a.txt, new/deep/b.txt, c.sh.',
    diff: asked.facts.diff,
  });
  expect([p.tree(), p.records()]).toEqual([AFTER, []]);
});

test('a preview writes nothing, and its id applies exactly what it showed, once', async () => {
  const p = started();
  const { staged, diff } = await p.value('file_stage', { changes }, { mode: 'plan' });
  expect(p.tree()).toEqual(BEFORE);
  expect(await p.text('file_apply', { staged }, { session: 'other' })).toMatch(/Nothing is staged/);
  p.write('a.txt', 'zero\r\none\r\ntwo\r\n');
  expect(await p.text('file_apply', { staged })).toMatch(/changed since the preview/);
  p.write('a.txt', BEFORE['a.txt']);
  expect(await p.call('file_apply', { staged })).toMatchObject({ status: 'done', diff });
  expect(p.tree()).toEqual(AFTER);
  expect(await p.text('file_apply', { staged })).toMatch(/Nothing is staged/);
});

test.each([
  [{ path: 'c.sh', old_string: 'absent', new_string: '' }, /Change 5 of 5.*not found in c\.sh/],
  [{ path: 'gone', old_string: 'a', new_string: 'b' }, /Change 5 of 5.*does not exist/],
  [{ path: 'c.sh' }, /either content, or old_string/],
  [{ path: 'c.sh', old_string: 'new' }, /either content, or old_string/],
  [{ path: '../home/key', content: '' }, /home/],
  [{ path: 'new/deep/b.txt/under', content: '' }, /not a folder.*None of the changes was kept/],
])('with %j among them, no change is made', async (bad, why) => {
  const p = started();
  expect(await p.text('file_apply', { changes: [...changes, bad] })).toMatch(why);
  expect(p.tree()).toEqual(BEFORE);
});

test('one file outside the project has the whole set asked about', async () => {
  const p = started();
  const outside = [...changes, { path: '../elsewhere', content: '' }];
  expect((await p.call('file_apply', { changes: outside }, { mode: 'accept-edits' })).status).toBe('ask');
  const { staged } = await p.value('file_stage', { changes: outside });
  expect((await p.call('file_apply', { staged }, { mode: 'accept-edits' })).status).toBe('ask');
  expect(p.tree()).toEqual(BEFORE);
});

test('a file that changed since it was read stops the set', async () => {
  const p = started();
  await p.call('file_read', { path: 'c.sh' });
  p.write('c.sh', 'theirs');
  expect(await p.text('file_apply', { changes })).toMatch(/c\.sh has changed since you read it/);
  expect(p.tree()).toEqual({ ...BEFORE, 'c.sh': 'theirs' });
});

test('when the third write fails, the first two are taken back, with the folders that they made', async () => {
  failWrites(3);
  const p = started();
  expect(await p.text('file_apply', { changes })).toBe('The disk is full. None of the changes was kept.');
  expect([p.tree(), p.records(), fs.statSync(p.path('a.txt')).mode & 0o777]).toEqual([BEFORE, [], 0o750]);
});

test('a file that cannot be put back is named, and the next call puts it back', async () => {
  failWrites(3, 4);
  const p = started();
  expect(await p.text('file_apply', { changes })).toMatch(/could not be put back.*a\.txt/);
  expect(await p.call('file_read', { path: 'a.txt' })).toMatchObject({
    text: '1\tone\n2\ttwo',
    warning: expect.stringMatching(/a\.txt/),
  });
  expect([p.tree(), p.records()]).toEqual([BEFORE, []]);
});

test('after a process is killed among the writes, the next call finds all of them or none', async () => {
  const program = project().path('killed.mjs');
  const contents = `
    import { fileApply } from './core/tools/files/file-apply.ts';
    import { SessionMemory } from './core/tools/session-memory.ts';
    import { disk } from './node/machine/disk.ts';
    import { ledgerOf } from './node/machine/ledger.ts';
    let [dir, left, changes] = JSON.parse(process.argv[2]);
    const write = (...args) => disk.write(...args).then(() => --left || process.kill(process.pid, 'SIGKILL'));
    const context = {
      machine: { files: { ...disk, write, ledger: ledgerOf(dir + '/../home') } },
      paths: await Promise.all(changes.map(({ path }) => disk.realPath(path, dir))),
      dir, session: 'one', want: 'text', memory: new SessionMemory(), signal: new AbortController().signal,
    };
    await fileApply.run({}, { ...context, plan: await fileApply.prepare({ changes }, context) });`;
  await build({
    stdin: { contents, resolveDir: '.' },
    bundle: true,
    platform: 'node',
    format: 'esm',
    outfile: program,
  });
  const killedAfter = (writes: number) => {
    const p = started();
    expect(spawnSync(process.execPath, [program, JSON.stringify([p.dir, writes, changes])]).signal).toBe(
      'SIGKILL',
    );
    expect(p.read('a.txt')).toBe(AFTER['a.txt']);
    return p;
  };

  const half = killedAfter(2);
  const [first, second] = await Promise.all([1, 2].map(() => half.call('file_read', { path: 'a.txt' })));
  expect([first.text, second.text]).toEqual(['1\tone\n2\ttwo', '1\tone\n2\ttwo']);
  expect(first.warning ?? second.warning).toMatch(/cut short.*a\.txt, new\/deep\/b\.txt/);
  expect([half.tree(), half.records()]).toEqual([BEFORE, []]);

  const builtOn = killedAfter(2);
  builtOn.write('a.txt', 'later work');
  await builtOn.call('glob', { pattern: '*' });
  expect(builtOn.tree()).toEqual({ ...BEFORE, 'a.txt': 'later work' });

  const whole = killedAfter(3);
  expect((await whole.call('glob', { pattern: '*' })).warning).toBeUndefined();
  expect([whole.tree(), whole.records()]).toEqual([AFTER, []]);
});

test('a huge change does not push a small one out of the diff', async () => {
  const p = project();
  const huge = (path: string) => ({ path, content: 'line\n'.repeat(50_000) });
  const { diff } = await p.value('file_stage', {
    changes: [huge('a'), { path: 'b', content: 'small\n' }, huge('c')],
  });
  expect(diff).toContain('Index: b\n--- /dev/null\n+++ b\n@@ -0,0 +1,1 @@\n+small\nIndex: c\n');
  expect(diff.length).toBeLessThanOrEqual(50_000);
  const many = Array.from({ length: 201 }, (_, at) => ({ path: `f${at}`, content: '' }));
  expect(await p.text('file_apply', { changes: many })).toMatch(/over 200 files/);
});
