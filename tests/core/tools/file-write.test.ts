import * as fs from 'node:fs';
import { expect, test } from 'vitest';
import { localExecutor } from '../../../node/machine/local.ts';
import { project } from './project.ts';

const final = { path: 'a.txt', content: 'final\n' };

test('a write makes folders, and shows what it added', async () => {
  const p = project();
  const { diff } = await p.call('file_write', { path: 'mes données/[id]/é.txt', content: 'ok\n' });
  expect(p.read('mes données/[id]/é.txt')).toBe('ok\n');
  expect(diff).toBe('--- /dev/null\n+++ mes données/[id]/é.txt\n@@ -0,0 +1,1 @@\n+ok\n');
  expect(await p.value('file_write', { path: 'empty', content: '' })).toEqual({ path: 'empty', size: 0 });
  expect(p.read('empty')).toBe('');
});

test('a file that changed since the session read it is not overwritten until it is read again', async () => {
  const p = project();
  p.write('a.txt', 'draft\n');
  p.link('alias', 'a.txt');
  await p.call('file_read', { path: 'alias' });
  p.write('a.txt', 'DRAFT\n');
  await p.call('file_read', { path: 'a.txt' }, { session: 'another' });
  expect(await p.text('file_write', final)).toMatch(/changed since you read it/);
  expect(p.read('a.txt')).toBe('DRAFT\n');
  await p.call('file_read', { path: 'a.txt' });
  await p.call('file_write', final);
  expect(p.read('a.txt')).toBe('final\n');
});

test("an edit keeps someone else's change, and does not clear the way for a write", async () => {
  const p = project();
  p.write('a.txt', 'draft\n');
  await p.call('file_read', { path: 'a.txt' });
  p.write('a.txt', 'draft\nwork\n');
  const edit = { path: 'a.txt', old_string: 'draft', new_string: 'second' };
  expect(await p.text('file_edit', { ...edit, replace_all: true })).toMatch(/nothing was written/);
  expect(await p.text('file_edit', edit)).toMatch(/Made 1 replacement.*had changed since you read it/);
  await p.call('file_write', final);
  expect(p.read('a.txt')).toBe('second\nwork\n');
});

test('what a session has read is still known after a restart, and to another process', async () => {
  const p = project();
  const other = localExecutor({ dir: p.dir, home: p.path('../home') });
  const there = (tool: string, input: any): Promise<any> =>
    other.call(
      { id: 'call', session: 'one', lease: 1, mode: 'bypass', want: 'text', tool, input },
      { signal: new AbortController().signal },
    );
  p.write('a.txt', 'draft\n');
  await p.call('file_read', { path: 'a.txt' });
  p.write('a.txt', 'work\n');
  expect((await there('file_write', final)).text).toMatch(/changed since you read it/);
  await there('file_read', { path: 'a.txt' });
  expect((await p.call('file_write', final)).status).toBe('done');
});

test("a session's own changes, and a new time stamp, are no obstacle", async () => {
  const p = project();
  await p.call('file_write', { path: 'a.txt', content: 'one' });
  await p.call('file_edit', { path: 'a.txt', old_string: 'one', new_string: 'two' });
  fs.utimesSync(p.path('a.txt'), 1, 1);
  expect((await p.call('file_write', final)).status).toBe('done');
});

test('a change made between the permission and the write is kept', async () => {
  const p = project();
  const result = await p.call('file_write', final, { beforeEffect: async () => p.write('a.txt', 'theirs') });
  expect([result.status, p.read('a.txt')]).toEqual(['failed', 'theirs']);
});

test("a rewrite keeps the encoding and the BOM, and a model's rewrite keeps CRLF", async () => {
  const p = project();
  p.write('a.txt', Buffer.from('\ufeffold\r\n', 'utf16le'));
  expect(await p.text('file_write', final)).toMatch(/CRLF/);
  expect(p.bytes('a.txt')).toEqual(Buffer.from('\ufefffinal\r\n', 'utf16le'));
  await p.value('file_write', final);
  expect(p.bytes('a.txt')).toEqual(Buffer.from('\ufefffinal\n', 'utf16le'));
});

test('a rewrite that Latin-1 cannot hold becomes UTF-8, and says so', async () => {
  const p = project();
  p.write('a.txt', Buffer.from('café', 'latin1'));
  expect(await p.text('file_write', { path: 'a.txt', content: 'café ✓' })).toMatch(/UTF-8/);
  expect(p.read('a.txt')).toBe('café ✓');
});

test('content over the limit and a path to a folder are refused', async () => {
  const p = project();
  expect(await p.text('file_write', { path: 'a', content: 'x'.repeat(17 << 20) })).toMatch(/limit/);
  expect(await p.text('file_write', { path: 'a/', content: 'x' })).toMatch(/folder/);
  expect(fs.readdirSync(p.dir)).toEqual([]);
});
