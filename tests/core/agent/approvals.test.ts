import { expect, test } from 'vitest';
import { statusOf } from '../../../core/session/status.ts';
import { call, calls, say } from '../../support/played-model.ts';
import { until } from '../../support/world.ts';
import { rig } from './rig.ts';

const touch = (name: string): [string, object] => ['bash', { command: `touch ${name}` }];

test('a call runs only once it is allowed, and a declined one is reported', async () => {
  const { model, project, turn, question, answer } = await rig({ mode: 'ask' });
  model.play(calls(touch('a'), touch('b')), say('Done.'));
  const ended = turn();
  expect((await question()).facts).toMatchObject({ command: 'touch a', dir: project.dir });
  expect(project.read('a')).toBeUndefined();
  await answer(true);
  await answer(false);
  await ended;
  expect([project.read('a'), project.read('b')]).toEqual(['', undefined]);
  expect(model.results()[1]).toMatch(/declined/);
});

test('a file that changes while the owner decides is asked about again', async () => {
  const { model, project, turn, question, answer } = await rig({ mode: 'ask', files: { a: 'old\n' } });
  model.play(call('file_write', { path: 'a', content: 'new\n' }), say('Done.'));
  const ended = turn();
  await question();
  project.write('a', 'an hour of work\n');
  await answer(true);
  expect((await question()).facts.diff).toContain('-an hour of work');
  await answer(false);
  await ended;
  expect(project.read('a')).toBe('an hour of work\n');
});

test('with nobody to ask, the call is refused and the model is told why', async () => {
  const { model, project, turn } = await rig({ mode: 'accept-edits', canAsk: false });
  model.play(calls(['file_write', { path: 'a', content: '' }], touch('b')), say('Done.'));
  await turn();
  expect([project.read('a'), project.read('b')]).toEqual(['', undefined]);
  expect(model.results()[1]).toMatch(/needs the owner's approval/);
});

test('a change of mode holds from the next call on', async () => {
  const { model, project, turn, session, question, answer } = await rig({ mode: 'ask' });
  model.play(calls(touch('a'), touch('b')), say('Done.'));
  const ended = turn();
  await question();
  await session.note({ type: 'settings', change: { mode: 'bypass' } });
  await answer(false);
  await ended;
  expect([project.read('a'), project.read('b')]).toEqual([undefined, '']);
});

test('Stop closes an open question, and a late answer to it runs nothing', async () => {
  const { model, project, turn, session, question } = await rig({ mode: 'ask' });
  model.play(calls(touch('a')), say('Hello.'));
  const ended = turn();
  const { id } = await question();
  await session.stop();
  await ended;
  expect(statusOf(session).questions).toEqual([]);
  await session.note({ type: 'answer', ask: id, allow: true });
  await turn();
  expect(project.read('a')).toBeUndefined();
});

test("each of a script's calls is asked about, and only its return value reaches the model", async () => {
  const { model, project, turn, session, items } = await rig({ mode: 'ask', files: { big: 'bulky detail' } });
  const code = `await tools.file_read({ path: 'big' });
    const ends = await Promise.allSettled(['a', 'b'].map((name) => tools.bash({ command: 'touch ' + name })));
    return ends.map(({ status }) => status).join();`;
  model.play(call('run_script', { code }), say('Done.'));
  const ended = turn();
  await until(() => statusOf(session).questions.length === 2);
  for (const { id, facts } of statusOf(session).questions)
    await session.note({ type: 'answer', ask: id, allow: facts.command === 'touch b' });
  await ended;

  expect(model.results()).toEqual(['rejected,fulfilled']);
  expect([project.read('a'), project.read('b')]).toEqual([undefined, '']);
  const [script, ...made] = items().filter((item) => item.kind === 'call');
  expect(made.map(({ id }) => id)).toEqual([`${script.id}.2`, `${script.id}.3`]);
  expect(script.result?.steps?.map(({ subject, success }) => [subject, success])).toEqual([
    ['big', true],
    ['touch a', false],
    ['touch b', true],
  ]);
});

test('a huge return value keeps its start and its end', async () => {
  const { model, turn } = await rig();
  model.play(call('run_script', { code: 'return "FIRST" + "🙂".repeat(500000) + "LAST";' }), say('Done.'));
  await turn();
  expect(model.results()[0]).toMatch(/^FIRST[^]{40000,51000}LAST$/);
});

test('an ask rule binds a tool that needs no machine', async () => {
  const { model, turn, session, answer } = await rig();
  await session.note({ type: 'settings', change: { permissions: { ask: ['run_script'] } } });
  model.play(calls(['run_script', { code: 'return 1' }], ['run_script', { code: 'return 2' }]), say('Done.'));
  const ended = turn();
  await answer(true);
  await answer(false);
  await ended;
  expect(model.results()).toEqual(['1', expect.stringContaining('declined')]);
});
