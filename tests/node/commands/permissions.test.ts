import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { COMMAND, lanyard } from '../../support/command.ts';
import { call, calls, playedModel, say } from '../../support/played-model.ts';
import { tempFolder, until } from '../../support/world.ts';

const FILE = '.lanyard/settings.json';
const touch = (name: string, more = {}): [string, object] => ['bash', { command: `touch ${name}`, ...more }];

async function setUp(files = {}) {
  const [model, project, home] = [await playedModel(), tempFolder(files), tempFolder()];
  const command = (...args: string[]) => lanyard(args, { home: home.dir, cwd: project.dir }).ended;
  const run = (made: [string, object][], ...flags: string[]) => {
    model.play(calls(...made), say('Done.'));
    return command('run', 'Go.', '--model', 'compat/played', '--base-url', model.url, ...flags);
  };
  const made = (...names: string[]) => names.filter((name) => project.read(name) !== undefined);
  return { model, project, home, command, run, made };
}

test('a session that goes on keeps its deny rules and loses its allow rules', async () => {
  const { run, made, model } = await setUp();
  await run(
    [touch('a'), touch('b')],
    '--allow',
    'bash(touch *)',
    '--deny',
    'bash(touch b)',
    '--deny',
    'todo',
  );
  await run([touch('c')], '--continue');
  expect(model.results().at(-1)).toContain("--allow 'bash(touch");
  await run([touch('b'), touch('d'), ['todo', { items: [] }]], '--continue', '--mode', 'bypass');
  expect(made('a', 'b', 'c', 'd')).toEqual(['a', 'd']);
  expect(model.results().at(-1)).toMatch(/^Refused by the deny rule todo/);
});

test('a rule for this machine holds under either of its names', async () => {
  const { run, made, command, model } = await setUp();
  await run([['nodes_list', {}]]);
  const [name] = model.results()[0].split(':');
  await run([touch('a', { node: 'local' })], '--mode', 'bypass', '--deny', `bash@${name}(touch *)`);
  await run([touch('b')], '--mode', 'bypass', '--deny', 'bash@local(touch *)');
  expect(made('a', 'b')).toEqual([]);
  expect(await command('script', 'none.js', '--deny', 'bsh')).toMatchObject({ code: 2 });
});

test('a folder is trusted for one run by --trust, and for good by the command', async () => {
  const { run, made, command } = await setUp({ [FILE]: '{"permissions": {"allow": ["bash(touch *)"]}}' });
  expect((await run([touch('a')])).stderr).toMatch(/not trusted/);
  await run([touch('b')], '--trust');
  expect((await command('permissions', 'list')).stdout).toMatch(/permissions trust[^]*bash\(touch \*\)/);
  await command('permissions', 'trust');
  await run([touch('c')]);
  await command('permissions', 'distrust');
  await run([touch('d')]);
  expect(made('a', 'b', 'c', 'd')).toEqual(['b', 'c']);
});

test('broken settings and a bad rule are told before the model is asked', async () => {
  const { run, model, home } = await setUp();
  expect(await run([], '--deny', 'bash(rm *')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--deny'),
  });
  home.write('settings.json', '{\n"permissions": {\n"deny" []}}');
  expect(await run([])).toMatchObject({ code: 1, stderr: expect.stringMatching(/settings\.json, line 3/) });
  expect(model.requests).toEqual([]);
});

test.runIf(process.platform === 'linux')('"always" in a terminal lasts until it is forgotten', async () => {
  const { model, project, home, command, run, made } = await setUp();
  model.play(call(...touch('a')), say('Over.'));
  const line = `stty cols 200; exec "${process.execPath}" "${COMMAND}" run go --model compat/played --base-url ${model.url}`;
  const env = { PATH: process.env.PATH, LANYARD_HOME: home.dir, TERM: 'xterm' };
  const terminal = spawn('script', ['-qec', line, '/dev/null'], { cwd: project.dir, env });
  onTestFinished(() => void terminal.kill());
  const ended = once(terminal, 'close');
  let shown = '';
  terminal.stdout.on('data', (bytes) => (shown += bytes));
  await until(() => shown.includes('[y/a/N]'));
  terminal.stdin.write('A\r');
  await ended;
  expect(made('a')).toEqual(['a']);

  const [{ text }] = JSON.parse((await command('permissions', 'list', '--json')).stdout).rules;
  expect(shown).toContain(`always allow ${text}`);
  await run([touch('a')]);
  expect(model.results().at(-1)).toBe('[No output]');
  expect(await command('permissions', 'forget', text)).toMatchObject({ code: 0 });
  await run([touch('a')]);
  expect(model.results().at(-1)).toMatch(/needs the owner's approval/);
});

test('a session that goes on with the same --dir stays in its worktree', async () => {
  const { project, run, made } = await setUp({ a: '' });
  const git = 'git init -q && git add a && git -c user.name=a -c user.email=a@example.com commit -qm a';
  execFileSync('sh', ['-c', git], { cwd: project.dir });
  const flags = ['--dir', project.dir, '--mode', 'bypass'];
  await run([['enter_worktree', { name: 'w' }]], ...flags);
  await run([touch('b')], ...flags, '--continue');
  expect(made('b', '.worktrees/w/b')).toEqual(['.worktrees/w/b']);
});
