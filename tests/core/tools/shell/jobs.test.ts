import { spawn } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync, utimesSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { SHELL_LIMITS } from '../../../../core/tools/shell/limits.ts';
import { stopCallFor } from '../../../../core/tools/shell/tools.ts';
import { isRunning, until } from '../../../support/world.ts';
import { machine } from './rig.ts';

const gate = (name: string) => `until [ -e ${name} ]; do sleep 0.02; done`;
const LONG = { timeout_ms: 45_000 };

test('monitor gives what is new since the last look, and waits for a line or the exit', async () => {
  const m = machine();
  const { job } = await m.start(
    `echo one; ${gate('a')}; printf 'port 80'; ${gate('b')}; echo oh >/dev/stderr; exit 7`,
  );
  expect(await m.value('monitor', { job, pattern: '^one$' })).toMatchObject({
    output: 'one\n',
    matched: 'one',
    running: true,
  });
  expect(await m.text('monitor', { job })).toBe(`[No new output]\n[Job ${job} is running.]`);
  expect(await m.text('monitor', { job, pattern: 'port', timeout_ms: 30 })).toMatch(
    /No new line matched. The wait timed out/,
  );
  const waiting = m.text('monitor', { job, pattern: 'port \\d+' });
  m.write('a', '');
  expect(await waiting).toBe(`port 80\n[Matched: port 80]\n[Job ${job} is running.]`);
  m.write('b', '');
  expect(await m.value('monitor', { job, ...LONG })).toMatchObject({
    output: 'oh\n',
    running: false,
    exit_code: 7,
  });
});

test('a wait for a line ends when the job does, and Stop ends a wait but not the job', async () => {
  const m = machine();
  const { job, pid } = await m.start(`echo up; ${gate('go')}`);
  const stop = new AbortController();
  const stopped = await m.call(
    'monitor',
    { job, ...LONG },
    { signal: stop.signal, onOutput: () => stop.abort() },
  );
  expect([stopped.status, isRunning(pid)]).toEqual(['stopped', true]);
  m.write('go', '');
  expect(await m.text('monitor', { job, pattern: 'never' })).toMatch(
    /No new line matched. Job \w+ has ended with exit code 0/,
  );
});

test('a character that is half written at one look arrives whole at the next', async () => {
  const m = machine();
  const { job } = await m.start(String.raw`printf '\033[31ma\xe6\x97'; ${gate('go')}; printf '\xa5'`);
  expect((await m.value('monitor', { job, pattern: 'a' })).output).toBe('a');
  m.write('go', '');
  expect((await m.value('monitor', { job, ...LONG })).output).toBe('日');
});

test('a session sees and stops only its own jobs, and bad input says what to do', async () => {
  const m = machine();
  const started = await m.start('sleep 600');
  const { job, pid } = started;
  expect(await m.text('monitor', {})).toBe(`${job} (pid ${pid}) is running: sleep 600`);
  expect(await m.value('monitor', {}, { session: 'other' })).toEqual([]);
  expect(await m.text('job_stop', { job }, { session: 'other' })).toMatch(/no job/);
  expect(await m.text('monitor', { job: '../x' })).toContain(`Its latest here: ${job}`);
  expect(await m.text('monitor', { job, pattern: '(' })).toMatch(/not a regular expression/);
  expect((await m.value('monitor', { job: String(pid) })).running).toBe(true);
  expect(stopCallFor('bash', started)).toEqual({ tool: 'job_stop', input: { job } });
  expect(stopCallFor('monitor', started)).toBeUndefined();
});

test('after a restart a job is found, and stopping it ends stubborn children and daemons', async () => {
  const m = machine();
  const stubborn = `sh -c 'trap "" TERM; echo $$ >> pids; exec sleep 600'`;
  const daemon = process.platform === 'linux' ? `(setsid ${stubborn} >/dev/null 2>&1 &)` : `${stubborn} & :`;
  const { job, pid } = await m.start(`${daemon}; ${stubborn} & trap 'echo tidied; exit' TERM; echo up; wait`);
  const pids = () => (m.read('pids') ?? '').split('\n').filter(Boolean).map(Number);
  await until(() => pids().length === 2);
  await m.value('monitor', { job, pattern: 'up' });
  m.restart();
  expect(await m.text('job_stop', { job })).toBe(`tidied\n[Job ${job} was stopped.]`);
  await until(() => ![pid, ...pids()].some(isRunning));
});

test.each([
  ['kill PID', 1],
  ['kill -- -PID', -1],
])('%s ends a job, which is noted', async (_, sign) => {
  const m = machine();
  const { job, pid } = await m.start('echo up; sleep 600');
  await m.value('monitor', { job, pattern: 'up' });
  process.kill(sign * pid);
  expect(await m.value('monitor', { job, ...LONG })).toMatchObject({ running: false, exit_code: 143 });
});

test('a job whose pid another process has by now counts as ended, and that process is left alone', async () => {
  const m = machine();
  const { job, pid } = await m.start('echo $$ > shell; sleep 600');
  const shell = Number(await until(() => m.read('shell')));
  process.kill(pid, 'SIGKILL');
  await until(() => !isRunning(shell));
  // Outside Linux, a start is known only to the second.
  if (process.platform !== 'linux') await new Promise((resolve) => setTimeout(resolve, 1100));
  const other = spawn('sleep', ['600'], { detached: true });
  onTestFinished(() => void other.kill());
  const record = `jobs/${job}/job.json`;
  m.home.write(record, JSON.stringify({ ...JSON.parse(m.home.read(record)!), pid: other.pid }));
  expect(await m.text('job_stop', { job })).toMatch(/has ended with no exit code/);
  expect(isRunning(other.pid!)).toBe(true);
});

test('a flood keeps its first part and its last two, and monitor tells of the gap', async () => {
  const m = machine();
  const { jobPartBytes } = SHELL_LIMITS;
  const { job, log } = await m.start(
    `echo FIRST; head -c ${4 * jobPartBytes} /dev/zero | tr '\\0' x; echo LAST`,
  );
  await until(async () => !(await m.value('monitor', {}))[0].running);
  const parts = readdirSync(dirname(log)).map((name) => statSync(`${dirname(log)}/${name}`));
  expect(parts.map(({ size }) => size)).toEqual([jobPartBytes, jobPartBytes, 11]);
  expect(parts.map(({ mode }) => mode & 0o777)).toEqual([0o600, 0o600, 0o600]);
  const report = await m.value('monitor', { job, pattern: 'no longer kept' });
  expect(report).toMatchObject({
    truncated: true,
    log: `${log}.4`,
    matched: '[33,554,432 bytes are no longer kept]',
  });
  expect([report.output.slice(0, 7), report.output.slice(-6)]).toEqual(['FIRST\nx', 'xLAST\n']);
});

test('a week after its end a job is forgotten, but not one that runs or beside a damaged record', async () => {
  const m = machine();
  const [ended, running] = [await m.start('true'), await m.start('sleep 600')];
  await m.value('monitor', { job: ended.job, ...LONG });
  m.home.write('jobs/torn/job.json', '{"v":');
  const old = new Date(Date.now() - SHELL_LIMITS.keptMs - 1000);
  for (const path of [ended.log, ...[ended, running].map(({ job }) => m.home.path(`jobs/${job}`))])
    utimesSync(path, old, old);
  const latest = await m.start('true');
  expect((await m.value('monitor', {})).map(({ job }: any) => job)).toEqual([running.job, latest.job]);
  expect([existsSync(ended.log), readFileSync(running.log, 'utf8')]).toEqual([false, '']);
});

test('jobs that are started at once do not get past the limit together', async () => {
  const m = machine();
  const record = m.home.read(`jobs/${(await m.start('sleep 600')).job}/job.json`)!;
  for (let count = 2; count < SHELL_LIMITS.runningJobs; count++)
    m.home.write(`jobs/copy${count}/job.json`, record);
  const texts = await Promise.all(
    [1, 2].map(() => m.text('bash', { command: 'sleep 600', background: true })),
  );
  expect(texts.sort()).toEqual([
    expect.stringMatching(/^Started/),
    expect.stringMatching(/32 jobs.*job_stop/),
  ]);
});
