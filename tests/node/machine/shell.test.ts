import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { project } from '../../core/tools/project.ts';
import { machine, shellProgram } from '../../core/tools/shell/rig.ts';

const PATIENCE = { timeout: 30_000 };

/** A process that has ended but was not yet reaped does not count. */
function isAlive(pid: number | string) {
  if (process.platform !== 'linux')
    return /^[^Z]/.test(spawnSync('ps', ['-o', 'stat=', '-p', `${pid}`]).stdout + '');
  try {
    return !readFileSync(`/proc/${pid}/stat`, 'utf8').includes(') Z ');
  } catch {
    return false;
  }
}

test.each([
  ['input is empty', 'cat; read answer; test -S /dev/stdin || echo through', 'through'],
  [
    'here-documents and comments are kept',
    "cat <<'END'\n$HOME `x` \\n\nEND\necho 'hi!' # done",
    '$HOME `x` \\n\nhi!',
  ],
  ['/dev/stderr and /dev/stdout work', 'echo a > /dev/stderr; echo b | tee /dev/stdout', 'a\nb\nb'],
  ['wait waits only for its own jobs', 'sleep 0.05 & wait; echo after', 'after'],
  ['a closed pipe ends its writer quietly', 'yes | head -1', 'y'],
  ['death by a signal has the usual code', 'kill -KILL $$', '[Exit code 137]'],
  ['it can end its own group', 'trap "" TERM; kill 0; echo alive', 'alive'],
  ['it can kill its own group', 'kill -KILL 0', '[Exit code 137]'],
  ['it may be longer than an argument', `wc -c <<'END' | tr -d ' '\n${'x'.repeat(500_000)}\nEND`, '500001'],
])('in a command, %s', async (_, command, text) => {
  expect(await project().text('bash', { command })).toBe(text);
});

test("the programs around a command are not taken from a project's folder on PATH", async () => {
  const m = machine();
  m.write('bin/cat', '#!/bin/sh\necho ran >> used; exec /bin/cat');
  chmodSync(m.path('bin/cat'), 0o755);
  vi.stubEnv('PATH', `${m.path('bin')}:${process.env.PATH}`);
  expect((await m.value('bash', { command: 'echo hi' })).stdout).toBe('hi\n');
  // Once, by the command's own shell, which a sandbox holds.
  expect(m.read('used')).toBe('ran\n');
});

test('a child left in the background does not hold up the call, and can go on printing', async () => {
  const p = project();
  const command =
    '(until [ -e go ] || [ ! -d "$PWD" ]; do sleep 0.05; done; seq 200000 && touch done) & echo started';
  expect(await p.text('bash', { command })).toBe('started');
  p.write('go', '');
  await expect.poll(() => p.exists('done'), PATIENCE).toBe(true);
});

test('Stop ends children that ignore SIGTERM or have left the process group', async () => {
  const p = project();
  const stubborn = `sh -c 'trap "" TERM; echo $$ >> pids; exec sleep 600'`;
  const detached = `node -e 'child_process.spawn("sh", ["-c", process.argv[1]], { detached: true })'`;
  const command = `${stubborn} & ${detached} 'trap "" TERM; echo $$ >> pids; exec sleep 600' & set -m; ${stubborn}`;
  p.write('pids', '');
  const pids = () => p.read('pids').split('\n').filter(Boolean);
  const stop = new AbortController();
  const call = p.call('bash', { command }, { signal: stop.signal });
  await expect.poll(pids, PATIENCE).toHaveLength(3);
  stop.abort();
  expect((await call).status).toBe('stopped');
  await expect.poll(() => pids().filter(isAlive), PATIENCE).toEqual([]);
});

test('a stopped command may clean up first, and what it prints then is kept', async () => {
  const stop = new AbortController();
  const command = 'trap "echo tidied; exit" TERM; echo ready; while :; do sleep 0.05; done';
  const text = await project().text(
    'bash',
    { command },
    { signal: stop.signal, onOutput: () => stop.abort() },
  );
  expect(text).toMatch(/ready[^]*tidied/);
});

async function host(p: ReturnType<typeof project>, command: string) {
  const outfile = await shellProgram(
    p.dir,
    `process.on('SIGUSR2', () => process.exit()); await shell.run(process.argv[2], options);`,
  );
  p.write('pid', '');
  const child = spawn(process.execPath, [outfile, command], { cwd: p.dir, stdio: 'ignore' });
  const exited = once(child, 'exit');
  onTestFinished(() => void child.kill('SIGKILL'));
  await expect.poll(() => p.read('pid'), PATIENCE).toMatch(/\n/);
  return { child, exited, pid: Number(p.read('pid')) };
}

test.each([
  ['exits', 'SIGUSR2'],
  ['is killed', 'SIGKILL'],
] as const)('a running command ends when its host %s', async (_, signal) => {
  const { child, pid } = await host(project(), 'sleep 600 & echo $! > pid; wait');
  expect(isAlive(pid)).toBe(true);
  child.kill(signal);
  await expect.poll(() => isAlive(pid), PATIENCE).toBe(false);
});

test('a child left in the background neither keeps the host alive nor dies with it', async () => {
  const { exited, pid } = await host(project(), 'sleep 600 & echo $! > pid');
  onTestFinished(() => void process.kill(pid));
  expect(await exited).toEqual([0, null]);
  expect(isAlive(pid)).toBe(true);
});
