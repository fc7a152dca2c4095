// Jobs and prompts, through the built command.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { COMMAND, lanyard } from '../../support/command.ts';
import { call, playedModel, say } from '../../support/played-model.ts';
import { isRunning, tempFolder, until } from '../../support/world.ts';

test('a job outlives `lanyard run`, and --continue and `lanyard jobs` find it', async () => {
  const [model, project, home, tmp] = [await playedModel(), tempFolder(), tempFolder(), tempFolder()];
  const command = (...args: string[]) =>
    lanyard(args, { home: home.dir, cwd: project.dir, env: { TMPDIR: tmp.dir } }).ended;
  const listed = async () => JSON.parse((await command('jobs', 'list', '--json')).stdout);
  const server =
    'until [ -e go ] || [ ! -d "$PWD" ]; do sleep 0.05; done; echo later; while [ -d "$PWD" ]; do sleep 0.05; done';
  const start = call('bash', { command: server, background: true });
  model.play(start, start, say('Started.'));
  const first = await command(
    'run',
    'Go.',
    '--model',
    'compat/played',
    '--base-url',
    model.url,
    '--mode',
    'bypass',
  );
  const [one, two] = await listed();
  expect(first.stderr).toContain(`lanyard jobs stop ${one.job}`);

  project.write('go', '');
  model.play(
    call('monitor', { job: two.job, pattern: 'later' }),
    call('monitor', { job: one.job, pattern: 'later' }),
    call('job_stop', { job: two.job }),
    say('Stopped.'),
  );
  await command('run', 'Look.', '--continue');
  expect(model.results().slice(-2)).toEqual([
    expect.stringContaining('Matched: later'),
    expect.stringContaining('was stopped'),
  ]);
  model.play(call('file_read', { path: one.log }), say('Read.'));
  await command('run', 'Read.', '--continue');
  expect(model.results().at(-1)).toMatch(/1\s+later/);

  expect([isRunning(one.pid), isRunning(two.pid)]).toEqual([true, false]);
  expect(await command('jobs', 'stop', 'nothing')).toMatchObject({ code: 2 });
  expect((await command('jobs', 'stop', 'all')).stdout).toContain(`Stopped ${one.job}`);
  expect(await listed()).toEqual([]);
});

test.runIf(process.platform === 'linux')(
  'a terminal reads a secret unseen, confirms, and declines with Ctrl-D',
  async () => {
    const [model, project] = [await playedModel(), tempFolder()];
    const ask = '"$SSH_ASKPASS"';
    const command = `${ask} Word: | tee got; ${ask} 'Sure (yes/no)?' >> got; ${ask} More:`;
    model.play(call('bash', { command }), say('Over.'));
    const flags = `--mode bypass --model compat/played --base-url ${model.url}`;
    const line = `stty cols 200; exec "${process.execPath}" "${COMMAND}" run go ${flags}`;
    const env = { PATH: process.env.PATH, LANYARD_HOME: tempFolder().dir, TERM: 'xterm' };
    const terminal = spawn('script', ['-qec', line, '/dev/null'], { cwd: project.dir, env });
    onTestFinished(() => void terminal.kill());
    const ended = once(terminal, 'close');
    let shown = '';
    terminal.stdout.on('data', (bytes) => (shown += bytes));

    for (const [prompt, keys] of [
      [/Word:[^]*\(hidden\): $/, 'h0rsx\x7fe-日本\r'],
      [/\[y\/N\]/, 'y\r'],
      [/\[y\/N\][^]*\(hidden\): $/, '\x04'],
    ] as const) {
      await until(() => prompt.test(shown));
      terminal.stdin.write(keys);
    }
    expect((await ended)[0]).toBe(0);
    expect(project.read('got')).toBe('h0rse-日本\nyes\n');
    expect(model.results()).toEqual([expect.stringMatching(/\[secret\][^]*declined/)]);
    expect(shown).toMatch(/A command on \S+ asks for a secret/);
    expect(shown).not.toContain('h0rs');
  },
);
