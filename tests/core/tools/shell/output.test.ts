import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, utimesSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test, vi } from 'vitest';
import { SHELL_LIMITS } from '../../../../core/tools/shell/limits.ts';
import { pruneLogs } from '../../../../node/machine/shell/logs.ts';
import { tempFolder } from '../../../support/world.ts';
import { machine } from './rig.ts';

const logIn = (text: string) => text.match(/ is in (.*)\]/)![1];

test('long output is kept whole in a private file that only its session may read', async () => {
  const m = machine({ ceiling: {} });
  expect(await m.text('bash', { command: 'echo short' })).toBe('short');
  const text = await m.text('bash', { command: 'seq 100000; exit 3' });
  expect(text).toMatch(/^1\n[^]*left out[^]*100000\n\[All of the output is in .*\]\n\[Exit code 3\]$/);
  const log = logIn(text);
  expect(readFileSync(log, 'utf8')).toBe(Array.from({ length: 100_000 }, (_, at) => `${at + 1}\n`).join(''));
  expect([statSync(log).mode & 0o777, statSync(dirname(log)).mode & 0o777]).toEqual([0o600, 0o700]);
  expect(readdirSync(dirname(log))).toHaveLength(1);
  expect(await m.text('file_read', { path: log, offset: 50_000, limit: 1 }, { mode: 'ask' })).toMatch(
    /50000\s+50000/,
  );
  m.restart();
  expect(await m.value('grep', { pattern: '^77777$', path: log }, { mode: 'plan' })).toMatchObject([
    { line: 77777 },
  ]);
  expect((await m.call('file_read', { path: log }, { session: 'other' })).status).toBe('denied');
});

test('a log stops at its limit, and the result says so and still has the end', async () => {
  const command = `head -c ${SHELL_LIMITS.logBytes} /dev/zero | tr '\\0' x; echo LAST`;
  const text = await machine().text('bash', { command });
  expect(text).toMatch(/xLAST\n\[The output was too long to keep whole/);
  expect(statSync(logIn(text)).size).toBeLessThanOrEqual(SHELL_LIMITS.logBytes);
});

test('a scratch folder that others can enter is not used', async () => {
  const m = machine();
  const open = m.tmp.path(`lanyard-${process.getuid!()}`);
  mkdirSync(open);
  chmodSync(open, 0o777);
  expect(logIn(await m.text('bash', { command: 'seq 100000' }))).toContain(`${open}-`);
  expect(readdirSync(open)).toEqual([]);
});

test('with no temporary folder a command still runs, and says that its output was not kept', async () => {
  const m = machine();
  vi.stubEnv('TMPDIR', m.path('missing'));
  expect(await m.text('bash', { command: 'seq 100000' })).toMatch(
    /100000\n\[The rest .* could not be kept.*TMPDIR/,
  );
});

test('old logs go, and the oldest while there are too many bytes, but not those of running jobs', () => {
  const ages = {
    'a/output-new': 0,
    'a/output-older': 1,
    'a/job-running': 2,
    'a/job-ended': 60,
    'b/output-old': 20_000,
  };
  const { dir, path, write } = tempFolder();
  for (const [name, minutes] of Object.entries(ages)) {
    write(name, '0123456789');
    utimesSync(path(name), new Date(), new Date(Date.now() - minutes * 60_000));
  }
  pruneLogs(dir, Date.now());
  expect([readdirSync(dir), readdirSync(path('a')).length]).toEqual([['a'], 4]);
  pruneLogs(dir, Date.now(), 15);
  expect(readdirSync(path('a'))).toEqual(['job-running', 'output-new']);
});
