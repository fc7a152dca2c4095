import { expect, onTestFinished, test } from 'vitest';
import { Calls } from '../../../node/daemon/calls.ts';
import { Journal } from '../../../node/daemon/journal.ts';
import { localExecutor } from '../../../node/machine/local.ts';
import { request } from '../../support/network.ts';
import { GATED, tempFolder, until } from '../../support/world.ts';

function node() {
  const [home, project] = [tempFolder(), tempFolder()];
  const journal = new Journal(home.path('journal'));
  /** Each is the node after a restart. */
  const start = () => {
    const calls = new Calls(
      localExecutor({ dir: project.dir, home: home.dir, ceiling: {} }),
      journal,
      'attic',
    );
    onTestFinished(() => calls.close());
    return calls;
  };
  return { home, project, journal, start };
}

const tally = (more = {}) => request('bash', { command: 'echo ran >> log; seq 500' }, more);

test('a call sent again joins the running one, and after a restart gets its stored result', async () => {
  const { project, start } = node();
  const calls = start();
  const call = request('bash', { command: GATED });
  const run = calls.take(call);
  await until(() => run.tail);
  expect(calls.take({ ...call, lease: 2 })).toBe(run);
  project.write('go', '');
  const answer = await run.ended();
  expect(
    await start()
      .take({ ...call, lease: 2 })
      .ended(),
  ).toEqual(answer);
  expect(project.read('log')).toBe('ran\n');
});

test('a call that began and has no result is "outcome unknown", also if its entry is torn', async () => {
  const { home, project, start } = node();
  const [call, torn] = [request('bash', { command: GATED }), tally()];
  start().take(call);
  await until(() => project.read('log'));
  home.write(`journal/${torn.session}/${torn.id}.json`, '{"v":1,"wh');
  for (const again of [call, torn]) {
    expect(await start().take(again).ended()).toMatchObject({
      status: 'failed',
      text: expect.stringMatching(/^Outcome unknown: attic/),
    });
  }
  expect(project.read('log')).toBe('ran\n');
});

test('a lower lease than the node has seen is refused, after a restart too', async () => {
  const { project, start } = node();
  await start()
    .take(request('glob', { pattern: '*' }, { lease: 5 }))
    .ended();
  expect(() => start().take(tally({ lease: 4 }))).toThrow(/lease 5, not 4/);
  expect(project.read('log')).toBeUndefined();
});

test('a call that is overtaken by a higher lease before it begins does not begin', async () => {
  const { project, start } = node();
  const calls = start();
  const old = calls.take(tally());
  calls.take(request('glob', { pattern: '*' }, { lease: 2 }));
  expect(await old.ended()).toMatchObject({ status: 'failed' });
  expect(project.read('log')).toBeUndefined();
});

test('a Stop that overtakes its call keeps it from running, and one that comes late changes nothing', async () => {
  const { project, start } = node();
  const calls = start();
  const [early, late] = [tally(), tally()];
  await calls.stop(early);
  expect(await calls.take(early).ended()).toMatchObject({ status: 'stopped' });
  const answer = await calls.take(late).ended();
  expect(await calls.stop(late)).toEqual(answer);
  expect(project.read('log')).toBe('ran\n');
});

test('an id is not taken for another call', async () => {
  const calls = node().start();
  const call = tally();
  await calls.take(call).ended();
  expect(() => calls.take({ ...call, input: { command: 'true' } })).toThrow(/another call/);
});

test('an old result is dropped, and its call still never runs again', async () => {
  const { project, journal, start } = node();
  const call = tally();
  await start().take(call).ended();
  journal.prune(Date.now() + 29 * 86_400_000);
  expect(await start().take(call).ended()).toMatchObject({ status: 'done' });
  journal.prune(Date.now() + 31 * 86_400_000);
  expect(await start().take(call).ended()).toMatchObject({ text: expect.stringContaining('no longer kept') });
  expect(project.read('log')).toBe('ran\n');
});

test('a Stop from a driver that has been replaced does not end a call that the new one has joined', async () => {
  const calls = node().start();
  const call = request('bash', { command: GATED });
  calls.take(call);
  const run = calls.take({ ...call, lease: 2 });
  await expect(calls.stop(call)).rejects.toMatchObject({ code: 'stale_lease' });
  expect(run.stopper.signal.aborted).toBe(false);
});

test('a prompt waits for the latest driver, and fails once that is one who cannot ask', async () => {
  const calls = node().start();
  const call = request('bash', { command: '"$GIT_ASKPASS" one | wc -c; "$GIT_ASKPASS" two' });
  const run = calls.take(call, true);
  const { id } = await until(() => run.prompts.open[0]);
  calls.take({ ...call, lease: 2 }, true);
  expect(() => calls.answerPrompt(call, id, 'stale')).toThrow(/lease 2/);
  calls.answerPrompt({ ...call, lease: 2 }, id, 'abc');
  await until(() => run.prompts.open[0]?.text === 'two');
  calls.take({ ...call, lease: 3 }, false);
  expect(await run.ended()).toMatchObject({ text: expect.stringMatching(/^ *4\n/), exitCode: 1 });
});
