import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { History } from '../../../core/context/history.ts';
import { fromEntry, isIntact, toEntry } from '../../../core/session/events.ts';
import { memoryStore } from '../../../core/session/memory-store.ts';
import { Session } from '../../../core/session/session.ts';
import { statusOf } from '../../../core/session/status.ts';
import { Transcript } from '../../../core/session/transcript.ts';
import { Tree } from '../../../core/session/tree.ts';
import { MAX_MESSAGE_LENGTH } from '../../../core/session/view.ts';
import { systemClock as clock } from '../../../core/util/clock.ts';
import { END, SETTINGS, storeCases } from './store-cases.ts';

const PLACE = { parent: null, by: 'a', seq: 1, at: 5, lease: 0 };
const USAGE = { input: 1, output: 2, cacheRead: 3, cacheWrite: 4 };
const root = () => fromEntry(toEntry({ type: 'session', nonce: 'n', settings: SETTINGS }, PLACE));
const reply = (text: string) =>
  ({
    type: 'reply',
    model: 'm',
    stop: 'done',
    usage: USAGE,
    cost: 0.5,
    body: { parts: [{ type: 'text', text }] },
  }) as any;

describe('the memory store', () => storeCases(async () => memoryStore()));

test("an event's id is the SHA-256 of its canonical JSON", async () => {
  const { createHash } = await import('node:crypto');
  const text = '{"at":5,"by":"a","lease":0,"note":"n","parent":null,"seq":1,"type":"take","v":1}';
  expect(toEntry({ type: 'take', note: 'n' }, PLACE).event.id).toBe(
    createHash('sha256').update(text).digest('hex'),
  );
});

test('content is in a salted blob, and the event stands without it', () => {
  const [one, two] = [1, 2].map(() => toEntry({ type: 'message', body: { text: 'hunter2' } }, PLACE));
  expect(JSON.stringify(one.event)).not.toContain('hunter2');
  expect(one.event.blob).not.toBe(two.event.blob);
  expect(isIntact({ event: one.event })).toBe(true);
  expect(isIntact({ ...one, blob: two.blob })).toBe(false);
  expect(isIntact({ ...one, event: { ...one.event, seq: 9 } })).toBe(false);
});

test('an event of a later format is refused, and one of an unknown type is kept on the path', () => {
  const { event } = toEntry(END, PLACE);
  expect(() => fromEntry({ event: { ...event, v: 2 } })).toThrow(/Upgrade Lanyard/);

  const tree = new Tree(root());
  const odd = fromEntry(
    toEntry({ type: 'weather', rain: true } as any, { ...PLACE, parent: tree.head.id, seq: 2 }),
  );
  tree.add(odd);
  tree.add(fromEntry(toEntry(reply('hi'), { ...PLACE, parent: odd.id, seq: 3 })));
  expect(tree.path().map(({ type }) => type)).toEqual(['session', 'weather', 'reply']);
  expect(tree.fold(History).messages).toHaveLength(1);
});

test('copies that get the same branches in any order show the same path', () => {
  const start = root();
  const branch = (by: string, lease: number) => {
    const first = fromEntry(toEntry(reply(`${by}1`), { parent: start.id, by, seq: 2, at: 9 - lease, lease }));
    return [first, fromEntry(toEntry(reply(`${by}2`), { parent: first.id, by, seq: 3, at: 0, lease }))];
  };
  const branches = [branch('z', 1), branch('b', 2), branch('c', 2)];
  const orders = fc.shuffledSubarray([0, 0, 1, 1, 2, 2], { minLength: 6 });
  const property = fc.property(orders, (order) => {
    const tree = new Tree(start);
    const left = branches.map((events) => [...events]);
    for (const at of order) {
      tree.add(left[at].shift()!);
      tree.fold(Transcript);
    }
    expect(tree.fold(Transcript).since(0)).toMatchObject([{ text: 'c1' }, { text: 'c2' }]);
  });
  fc.assert(property, { seed: 7, numRuns: 60 });
});

test('the first answer to a question wins, and a withdrawn message is never taken', async () => {
  const session = await Session.create(memoryStore(), clock, SETTINGS);
  for (const allow of [false, true]) await session.note({ type: 'answer', ask: 'q', allow });
  expect(session.notes.answerTo('q')?.allow).toBe(false);

  const message = await session.send('Never mind.');
  expect(await session.stop()).toEqual([{ text: 'Never mind.' }]);
  await (await session.claim()).take([message]);
  expect(session.hasWork).toBe(false);
  expect(session.tree.fold(History).messages).toEqual([]);
});

test('a message that the driver took first cannot be withdrawn', async () => {
  const session = await Session.create(memoryStore(), clock, SETTINGS);
  const [message, lease] = [await session.send('Too late.'), await session.claim()];
  const [, texts] = await Promise.all([lease.take([message]), session.stop()]);
  expect(texts).toEqual([]);
});

test('the status shows settings that wait for a driver, the title and the totals', async () => {
  const session = await Session.create(memoryStore(), clock, SETTINGS);
  const lease = await session.claim();
  await session.send(`\n${'long '.repeat(40)}\nsecond line`);
  await session.note({ type: 'settings', change: { mode: 'bypass' } });
  for (const text of ['a', 'b']) await lease.append(reply(text));
  const status = statusOf(session);
  expect(status.title).toMatch(/^(long ){15}long…$/);
  expect(status).toMatchObject({
    settings: { mode: 'bypass' },
    totals: { input: 2, cacheWrite: 8, cost: 1 },
  });
  expect(session.progress.settings.mode).toBe('ask');
});

test('an empty message and one past the limit are refused', async () => {
  const session = await Session.create(memoryStore(), clock, SETTINGS);
  await expect(session.send(' \n')).rejects.toThrow(/empty/);
  await expect(session.send('x'.repeat(MAX_MESSAGE_LENGTH + 1))).rejects.toThrow(/1,000,000/);
  expect(session.size).toBe(1);
});
