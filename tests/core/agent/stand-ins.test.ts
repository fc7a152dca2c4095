import { expect, test } from 'vitest';
import { runTurn } from '../../../core/agent/loop.ts';
import { RETRIES_BEFORE_FALLBACK } from '../../../core/agent/step.ts';
import { statusOf } from '../../../core/session/status.ts';
import { call, refuse, say } from '../../support/played-model.ts';
import { ManualClock, until } from '../../support/world.ts';
import { rig } from './rig.ts';

const HOUR = 3_600_000;
const LIMITED = refuse(429, 'Slow down.', { 'retry-after': '7200' });

async function withStandIns(options?: Parameters<typeof rig>[0]) {
  const r = await rig({ files: { a: 'alpha' }, ...options });
  const named = (id: string) => ({ provider: 'compat', id, baseUrl: r.model.url });
  return {
    ...r,
    named,
    set: (change: object) => r.session.note({ type: 'settings', change }),
    asked: () => r.model.requests.map(({ body }) => body.model),
    parked: () => until(() => statusOf(r.session).parked),
  };
}

test('an overloaded model hands the rest of the turn to its fallback, and has the next turn again', async () => {
  const { model, set, named, turn, asked, items } = await withStandIns();
  await set({ fallback: named('spare') });
  const tries = RETRIES_BEFORE_FALLBACK + 1;
  model.play(
    ...Array(tries).fill(refuse(529, 'Overloaded')),
    call('file_read', { path: 'a' }),
    say('One.'),
    say('Two.'),
  );
  expect([(await turn()).reason, (await turn()).reason]).toEqual(['done', 'done']);
  expect(asked()).toEqual([...Array(tries).fill('played'), 'spare', 'spare', 'played']);
  expect(items()[1]).toMatchObject({
    kind: 'notice',
    text: expect.stringMatching(/spare takes over.*Overloaded/),
  });
});

test('a refused key is not hidden by the fallback, and a fallback that fails too ends the turn', async () => {
  const { model, set, named, turn, asked, items } = await withStandIns();
  await set({ fallback: named('spare') });
  model.play(refuse(401, 'Incorrect API key'), LIMITED, ...Array(7).fill(refuse(503, 'Busy.')));
  expect(await turn()).toMatchObject({ code: 'auth' });
  expect(await turn()).toMatchObject({ code: 'overloaded' });
  expect(items().filter(({ kind }) => kind === 'end')).toMatchObject([
    { model: { id: 'played' } },
    { model: { id: 'spare' } },
  ]);
  expect(asked()).toEqual(['played', 'played', ...Array(7).fill('spare')]);
});

test('the planning model answers in plan mode only', async () => {
  const { model, set, named, turn, asked } = await withStandIns({ mode: 'plan' });
  model.play(say('The plan.'), say('Done.'));
  await set({ planner: named('thinker') });
  await turn();
  await set({ mode: 'ask' });
  await turn();
  expect(asked()).toEqual(['thinker', 'played']);
  expect(model.requests[1].text).toContain('The plan.');
});

test('a limit that resets in hours parks the session, also across a takeover and a sleep of the device', async () => {
  const clock = new ManualClock();
  const { model, session, claim, drive, parked } = await withStandIns({ clock, parks: true });
  model.play(LIMITED, say('Back.'));
  await session.send('Go.');
  const first = await claim();
  const lost = runTurn(first).catch((error) => error.code);
  expect(await parked()).toEqual({
    until: clock.time + 2 * HOUR,
    reason: expect.stringContaining('Slow down.'),
  });
  first.lease.release();
  expect(await lost).toBe('lease_lost');

  const turn = drive();
  await until(() => clock.timers.size);
  clock.advance(60_000);
  await until(() => clock.timers.size);
  expect(model.requests).toHaveLength(1);
  // Asleep, the time moves on and the timers do not.
  clock.time += 2 * HOUR;
  for (const timer of clock.timers) timer.at += 2 * HOUR;
  clock.advance(30_000);
  expect(await turn).toMatchObject({ reason: 'done' });
  expect(statusOf(session).parked).toBeUndefined();
});

test('a parked session can be tried now, given another model, or stopped', async () => {
  const { model, session, turn, parked, set, named, asked } = await withStandIns({
    clock: new ManualClock(),
    parks: true,
  });
  model.play(LIMITED, LIMITED, say('Back.'), LIMITED);
  const first = turn();
  await parked();
  await session.note({ type: 'resume' });
  await until(() => model.requests.length === 2 && statusOf(session).parked);
  await set({ model: named('other') });
  expect(await first).toMatchObject({ reason: 'done' });

  const second = turn();
  await parked();
  await session.stop();
  expect(await second).toMatchObject({ reason: 'stopped' });
  expect([asked(), statusOf(session).parked]).toEqual([['played', 'played', 'other', 'other'], undefined]);
});

test('an answer that does not fit the output schema is asked for again, three times at most', async () => {
  const { model, set, turn } = await withStandIns({ provider: 'openai' });
  await set({ output: { type: 'object', properties: { n: { type: 'integer' } }, required: ['n'] } });
  model.play(say('It is 4.'), say('{"n": "4"}'), say('```json\n{"n": 4}\n```'), ...Array(3).fill(say('{}')));
  expect(await turn()).toMatchObject({ reason: 'done' });
  expect(model.requests.slice(1).map(({ body }) => body.input.at(-1).content)).toEqual([
    expect.stringContaining('It is not JSON.'),
    expect.stringMatching(/#\/n: .*integer/),
  ]);
  expect(await turn()).toMatchObject({ reason: 'failed', code: 'misfit' });
});
