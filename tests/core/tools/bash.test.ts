import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { project } from './project.ts';
import { machine } from './shell/rig.ts';

test('a model sees both streams in their order, and the exit code', async () => {
  const result = await project().call('bash', { command: 'echo a; echo b >&2; echo c; exit 37' });
  expect(result).toMatchObject({ status: 'done', text: 'a\nb\nc\n[Exit code 37]', exitCode: 37 });
});

test('a script gets the parts, also of a command that fails', async () => {
  const result = await project().call('bash', { command: 'echo hi; echo oh >&2; exit 3' }, { want: 'value' });
  expect(result.value).toEqual({ exit_code: 3, stdout: 'hi\n', stderr: 'oh\n' });
  expect(result.text).toMatch(/hi[^]*3/);
});

test('output streams as whole characters without colour codes, however it is split', async () => {
  const pieces: string[] = [];
  const command = String.raw`printf 'a\xe6\x97'; sleep 0.1; printf '\xa5\033[3'; sleep 0.1; printf '1mred\033[0m'`;
  const text = await project().text('bash', { command }, { onOutput: (piece) => pieces.push(piece) });
  expect([text, pieces.join('')]).toEqual(['a日red', 'a日red']);
});

test('a flood of output keeps its start and its end, and a script is told of the cut', async () => {
  const p = machine();
  const command = 'echo FIRST; seq 2000000; echo LAST';
  const text = await p.text('bash', { command });
  expect(text).toMatch(
    /^FIRST\n1\n[^]*characters left out[^]*2000000\nLAST\n\[All of the output is in .*\]$/,
  );
  expect(text.length).toBeLessThan(31_000);
  expect((await p.value('bash', { command })).truncated).toBe(true);
});

test('a timeout fails the call and says what to do', async () => {
  const result = await project().call('bash', { command: 'sleep 600', timeout_ms: 50 });
  expect(result).toMatchObject({
    status: 'failed',
    text: expect.stringMatching(/^\[Timed out after 50 ms.*timeout_ms/),
  });
});

test('a timeout too long for a timer does not fire at once', async () => {
  expect(await project().text('bash', { command: 'sleep 0.1; echo ok', timeout_ms: 1e12 })).toBe('ok');
});

test('Stop keeps the output so far', async () => {
  const stop = new AbortController();
  const hooks = { signal: stop.signal, onOutput: () => stop.abort() };
  const result = await project().call('bash', { command: 'echo so far; sleep 600' }, hooks);
  expect(result).toMatchObject({ status: 'stopped', text: 'so far\n[Stopped before it finished.]' });
});

test('a background command returns at once, with a log that only its session may read under a ceiling', async () => {
  const p = machine({ ceiling: {} });
  const { log } = await p.value('bash', {
    command: 'echo up; echo oh >&2; sleep 600',
    background: true,
  });
  await expect.poll(() => readFileSync(log, 'utf8'), { timeout: 30_000 }).toBe('up\noh\n');
  expect(await p.value('file_read', { path: log }, { mode: 'ask' })).toBe('up\noh\n');
  expect((await p.call('file_read', { path: log }, { session: 'another' })).status).toBe('denied');
  expect((await p.call('file_write', { path: log, content: '' })).status).toBe('denied');
});
