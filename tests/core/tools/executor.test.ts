import { mkdirSync, rmSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { project } from './project.ts';

const write = (path: string) => ({ path, content: 'x' });
const edit = (path: string, old_string: string, new_string = 'new') => ({ path, old_string, new_string });
const ASK = { mode: 'ask' } as const;

describe('approval', () => {
  test('a call that asks gives its facts, and runs only with their digest', async () => {
    const p = project();
    p.write('a.txt', 'old\n');
    p.link('alias', 'a.txt');
    const asked = await p.call('file_edit', edit('alias', 'old'), ASK);
    expect(asked.facts).toMatchObject({
      tool: 'file_edit',
      effect: 'writes',
      dir: p.dir,
      paths: [p.path('a.txt')],
    });
    expect(asked.facts.diff).toContain('-old\n+new\n');
    expect(await p.call('file_edit', edit('alias', 'old'), { ...ASK, approval: 'other' })).toEqual(asked);
    expect(p.read('a.txt')).toBe('old\n');
    await p.call('file_edit', edit('alias', 'old'), { ...ASK, approval: asked.digest });
    expect(p.read('a.txt')).toBe('new\n');
  });

  test('an approval lapses when the file changes or a link is moved', async () => {
    const p = project();
    p.write('a.txt', `old\n${'\n'.repeat(20)}`);
    p.link('alias', 'a.txt');
    const again = (approval?: string) => p.call('file_edit', edit('alias', 'old'), { ...ASK, approval });
    const first = await again();
    p.write('a.txt', `${p.read('a.txt')}far from the diff`);
    const second = await again(first.digest);
    p.write('b.txt', p.read('a.txt'));
    rmSync(p.path('alias'));
    p.link('alias', 'b.txt');
    expect([second.status, (await again(second.digest)).status]).toEqual(['ask', 'ask']);
  });

  test('an approval covers the part of a long diff that was cut', async () => {
    const p = project();
    const long = (middle: string) => ({
      path: 'a',
      content: 'x\n'.repeat(30_000) + middle + 'x\n'.repeat(30_000),
    });
    const { digest, facts } = await p.call('file_write', long('good'), ASK);
    expect(facts.diff).toMatch(/left out/);
    expect((await p.call('file_write', long('evil'), { ...ASK, approval: digest })).status).toBe('ask');
  });

  test('an approval is for one command, in the foreground or the background', async () => {
    const p = project();
    const approval = (await p.call('bash', { command: 'echo a' }, ASK)).digest;
    const status = async (input: object) => (await p.call('bash', input, { ...ASK, approval })).status;
    expect(await status({ command: 'echo b' })).toBe('ask');
    expect(await status({ command: 'echo a', background: true })).toBe('ask');
    expect(await status({ command: 'echo a' })).toBe('done');
  });

  test('a call that is bound to fail fails before anyone is asked', async () => {
    const p = project();
    p.write('a.txt', 'alpha');
    expect((await p.call('file_edit', edit('a.txt', 'beta'), ASK)).status).toBe('failed');
  });

  test('a miss tells nothing of a file outside the project until the owner agrees', async () => {
    const p = project();
    p.write('../secret', 'token=hunter2');
    const asked = await p.call('file_edit', edit('../secret', 'token=hunter1'), ASK);
    expect(asked.status).toBe('ask');
    expect(JSON.stringify(asked)).not.toContain('hunter2');
    const approved = { ...ASK, approval: asked.digest };
    expect(await p.text('file_edit', edit('../secret', 'token=hunter1'), approved)).toMatch(/not found/);
  });
});

describe('paths', () => {
  test('accept-edits judges a write by where its links lead', async () => {
    const p = project();
    p.write('../project-2/keep', '');
    p.write('.git/config', '');
    p.link('out', '../project-2');
    p.link('dangling', '../project-2/new/file');
    p.link('hooks', '.git/hooks');
    p.link('.mcp.json', 'servers.json');
    const status = async (path: string) =>
      (await p.call('file_write', write(path), { mode: 'accept-edits' })).status;
    const outside = ['../project-2/a', 'out/new/b', 'dangling', 'out/../c', 'missing/../out/d'];
    for (const path of [...outside, 'hooks/pre-commit', '.mcp.json', 'servers.json']) {
      expect([path, await status(path)]).toEqual([path, 'ask']);
    }
    expect([await status('new/in.txt'), await status('out/../project/in.txt')]).toEqual(['done', 'done']);
  });

  test('a sealed folder is closed even in bypass mode, through links, and before it exists', async () => {
    const p = project({ home: 'state' });
    expect((await p.call('file_write', write('state/key'))).status).toBe('denied');
    p.write('state/key', 'hunter2');
    p.link('alias', 'state');
    const results = await Promise.all([
      p.call('file_read', { path: 'alias/key' }),
      p.call('file_read', { path: 'key' }, { dir: p.path('state') }),
      p.call('file_edit', edit('state/key', 'hunter1')),
      p.call('grep', { pattern: '.', path: 'alias' }),
      p.call('glob', { pattern: 'state/*' }),
    ]);
    for (const result of results)
      expect(result).toMatchObject({ status: 'denied', text: expect.stringMatching(/keys/) });
  });

  test("a session's folder takes the place of the machine's own", async () => {
    const p = project();
    p.write('../other/a.txt', 'alpha');
    const dir = p.path('../other');
    expect(await p.value('file_read', { path: 'a.txt' }, { ...ASK, dir })).toBe('alpha');
    expect(await p.text('bash', { command: 'pwd' }, { dir })).toBe(dir);
    expect(await p.text('bash', { command: 'pwd' }, { dir: 'gone' })).toMatch(/gone is not there/);
  });
});

describe('a ceiling', () => {
  test('confines files and the project folder, whatever the mode', async () => {
    const p = project({ ceiling: {} });
    p.write('../other/a.txt', 'alpha');
    p.link('out', '../other');
    const refused = { status: 'denied', text: expect.stringMatching(/ceiling.*outside/) };
    expect(await p.call('file_read', { path: 'out/a.txt' })).toMatchObject(refused);
    expect(await p.call('glob', { pattern: '../**' })).toMatchObject(refused);
    expect(await p.call('bash', { command: 'true' }, { dir: 'out' })).toEqual({
      status: 'failed',
      text: expect.stringMatching(/ceiling.*--dir/),
    });
    await expect(p.executor.describe('..')).rejects.toThrow(/ceiling/);
    expect((await p.call('file_write', write('in.txt'))).status).toBe('done');
  });

  test('and the session each refuse in their own name, and no approval lifts a refusal', async () => {
    const strict = project({ ceiling: { mode: 'plan' } });
    expect(await strict.text('bash', { command: 'true' })).toMatch(/^Refused by this machine's ceiling/);
    const p = project({ ceiling: { mode: 'ask' } });
    const { reason, digest } = await p.call('bash', { command: 'true' });
    expect(reason).toMatch(/ceiling/);
    const text = await p.text('bash', { command: 'true' }, { mode: 'plan', approval: digest });
    expect(text).toMatch(/^Refused by the session's mode/);
  });

  test('still protects .git when a session calls it the project', async () => {
    const p = project({ ceiling: { mode: 'accept-edits' } });
    mkdirSync(p.path('.git/hooks'), { recursive: true });
    expect((await p.call('file_write', write('pre-commit'), { dir: '.git/hooks' })).status).toBe('ask');
  });
});

describe('running', () => {
  test('beforeEffect comes before a permitted write or run, and at no other time', async () => {
    const p = project();
    const existed: boolean[] = [];
    const beforeEffect = async () => void existed.push(p.exists('a'));
    await p.call('file_write', write('a'), { ...ASK, beforeEffect });
    await p.call('file_write', write('a'), { mode: 'plan', beforeEffect });
    await p.call('file_edit', edit('a', 'x'), { beforeEffect });
    await p.call('glob', { pattern: '*' }, { beforeEffect });
    await p.call('file_write', write('a'), { beforeEffect });
    await p.call('bash', { command: 'rm a' }, { beforeEffect });
    expect(existed).toEqual([false, true]);
  });

  test('nothing runs if beforeEffect rejects, or Stop comes first', async () => {
    const p = project();
    const full = vi.fn().mockRejectedValue(new Error('The journal is full.'));
    for (const [tool, input] of Object.entries({ file_write: write('a'), bash: { command: 'touch a' } })) {
      expect(await p.call(tool, input, { beforeEffect: full })).toMatchObject({
        status: 'failed',
        text: 'The journal is full.',
      });
      const stop = new AbortController();
      const hooks = { signal: stop.signal, beforeEffect: async () => stop.abort() };
      expect((await p.call(tool, input, hooks)).status).toBe('stopped');
    }
    expect(p.exists('a')).toBe(false);
  });

  test('edits of one file that are sent at once all land, in order', async () => {
    const p = project();
    p.write('a.txt', '0');
    p.link('alias', 'a.txt');
    const step = (at: number) => p.value('file_edit', edit(at % 2 ? 'alias' : 'a.txt', `${at}`, `${at + 1}`));
    await Promise.all(Array.from({ length: 30 }, (_, at) => step(at)));
    expect(p.read('a.txt')).toBe('30');
  });

  test('an unknown tool, an unknown mode and bad input are failures that name the cause', async () => {
    const p = project();
    expect(await p.text('teleport', {})).toMatch(/teleport.*file_read/);
    expect(await p.text('file_write', write('a'), { mode: 'anything' as any })).toMatch(/no mode "anything"/);
    expect(await p.call('file_read', {})).toEqual({
      status: 'failed',
      text: expect.stringMatching(/"path"/),
    });
  });
});
