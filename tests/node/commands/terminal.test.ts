// `lanyard run` in a real pseudo-terminal, which util-linux's `script` provides.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { COMMAND } from '../../support/command.ts';
import { call, playedModel, say } from '../../support/played-model.ts';
import { GATED, tempFolder, until } from '../../support/world.ts';

test.runIf(process.platform === 'linux')(
  'a running command is shown, and keys typed ahead answer no question',
  async () => {
    const [model, project] = [await playedModel(), tempFolder()];
    model.play(call('bash', { command: GATED }), call('bash', { command: 'touch unseen' }), say('Over.'));
    const line = `stty cols 200; exec "${process.execPath}" "${COMMAND}" run go --model compat/played --base-url ${model.url}`;
    const env = { PATH: process.env.PATH, LANYARD_HOME: tempFolder().dir, TERM: 'xterm' };
    const terminal = spawn('script', ['-qec', line, '/dev/null'], { cwd: project.dir, env });
    onTestFinished(() => void terminal.kill());
    const ended = once(terminal, 'close');
    let shown = '';
    terminal.stdout.on('data', (bytes) => (shown += bytes));

    await until(() => shown.includes('/N]'));
    terminal.stdin.write('y\r');
    await until(() => shown.includes('› begun'));
    shown = '';
    terminal.stdin.write('y\r');
    await until(() => shown.includes('y'));
    project.write('go', '');
    await until(() => shown.includes('/N]'));
    terminal.stdin.write('\r');
    expect((await ended)[0]).toBe(0);
    expect([project.read('unseen'), model.results()[1]]).toEqual([
      undefined,
      expect.stringContaining('declined'),
    ]);
  },
);
