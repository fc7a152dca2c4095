// What policy and the settings ask of a command.
import { expect, test, type TestContext, vi } from 'vitest';
import { sandbox } from '../../../../node/machine/sandbox/sandbox.ts';
import { shellOf } from '../../../../node/machine/shell.ts';
import { tempFolder } from '../../../support/world.ts';
import { machine, owner } from './rig.ts';

const CONFINED = { sandbox: true };

async function withSandbox({ skip }: TestContext) {
  const problem = await sandbox.problem();
  if (problem) skip(problem);
  return machine();
}

test('passEnv in the settings reaches commands and jobs', async () => {
  const m = machine();
  m.home.write('settings.json', '{ "passEnv": ["ONE_TOKEN"] }');
  for (const name of ['ONE_TOKEN', 'TWO_TOKEN']) vi.stubEnv(name, name);
  const command = 'echo $ONE_TOKEN $TWO_TOKEN';
  const { job } = await m.start(command);
  expect(await m.text('bash', { command })).toBe('ONE_TOKEN');
  expect((await m.value('monitor', { job, timeout_ms: 45_000 })).output).toBe('ONE_TOKEN\n');
});

test('where commands are PowerShell, the request and the model are told', async () => {
  vi.stubEnv('LANYARD_SHELL', 'powershell');
  const m = machine();
  expect(await m.call('bash', { command: 'Remove-Item x' }, { mode: 'ask' })).toMatchObject({
    facts: { shell: 'powershell' },
  });
  expect((await m.describe()).os).toContain('PowerShell');
});

test('the sandbox holds a command and a job alike, and job_stop asks nobody', async (context) => {
  const [m, outside] = [await withSandbox(context), tempFolder()];
  const write = (name: string) => `echo > ${name}; echo > ${outside.path(name)}`;
  await m.call('bash', { command: write('command') }, CONFINED);
  const command = `${write('job')}; echo up; sleep 600`;
  const { job } = await m.value('bash', { command, background: true }, CONFINED);
  await m.value('monitor', { job, pattern: '^up' }, { ...CONFINED, mode: 'ask' });
  expect(await m.value('job_stop', { job }, { ...CONFINED, mode: 'ask' })).toMatchObject({ stopped: true });
  expect(['command', 'job'].flatMap((name) => [m.read(name), outside.read(name)])).toEqual([
    '\n',
    undefined,
    '\n',
    undefined,
  ]);
});

test('a command in the sandbox cannot ask for a secret, and is told so', async (context) => {
  const [m, { asked, onSecret }] = [await withSandbox(context), owner('secret')];
  const text = await m.text('bash', { command: '"$GIT_ASKPASS" Password:' }, { ...CONFINED, onSecret });
  expect([asked, text]).toEqual([[], expect.stringContaining('a command in the sandbox cannot ask')]);
});

test('a command that cannot be confined is not run', async () => {
  const m = machine();
  const shell = shellOf(m.home.dir);
  const hosts = Array.from({ length: 20_000 }, (_, at) => `host${at}.test`);
  const options = { dir: m.dir, confinement: { writable: [m.dir], unwritable: [], unreadable: [], hosts } };
  const { signal } = new AbortController();
  await expect(shell.run('touch ran', { ...options, merge: true, signal, onOutput() {} })).rejects.toThrow(
    /sandbox/,
  );
  await expect(shell.start('touch ran', { ...options, session: 'one' })).rejects.toThrow(/sandbox/);
  expect([m.read('ran'), await shell.jobs('one')]).toEqual([undefined, []]);
});
