import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { SHELL_LIMITS } from '../../../../core/tools/shell/limits.ts';
import { Mask, Secrets } from '../../../../core/tools/shell/mask.ts';
import { Countdown } from '../../../../core/util/countdown.ts';
import { deferred } from '../../../../core/util/async.ts';
import { ManualClock } from '../../../support/world.ts';
import { machine, owner } from './rig.ts';

const SECRET = 'h0rse "battery" $taple/日本';
const ASK = '"$SUDO_ASKPASS"';

test('a command gets the answer, and what it prints of it is masked in the result, the stream and the log', async () => {
  const m = machine();
  const [{ asked, onSecret }, pieces] = [owner(SECRET), [] as string[]];
  const command = `s=$(${ASK} '-e Your word: '); printf %s "$s" > got
    printf %s "\${s:0:5}"; sleep 0.1; printf '\\033[1m%s\\n' "\${s:5}"; seq 20000; echo "$s" >&2; printf h0`;
  const result = await m.call(
    'bash',
    { command },
    { want: 'value', onSecret, onOutput: (text) => pieces.push(text) },
  );
  expect([asked, m.read('got')]).toEqual([['-e Your word:'], SECRET]);
  expect(result.value.stdout).toMatch(/^\[secret\]\n1\n[^]*20000\nh0$/);
  expect(result.value.stderr).toBe('[secret]\n');
  const log = readFileSync(result.text.match(/ is in (.*)\]/)[1], 'utf8');
  expect(log).toBe(pieces.join(''));
  expect(JSON.stringify(result) + log).not.toMatch(/h0rse|battery/);
  expect(
    readdirSync(m.tmp.path(readdirSync(m.tmp.dir)[0])).filter((name) => name.startsWith('ask-')),
  ).toEqual([]);
});

test('however a text is cut, it is masked as if it came whole', () => {
  const text = (max: number) =>
    fc.string({ unit: fc.constantFrom('a', 'b', '.', '/'), minLength: 1, maxLength: max });
  const property = fc.property(
    fc.array(text(5), { minLength: 1, maxLength: 3 }),
    fc.array(text(6)),
    (typed, pieces) => {
      const secrets = new Secrets();
      for (const secret of typed) secrets.add(secret);
      const mask = new Mask(secrets);
      const shown = pieces.map((piece) => mask.next(piece)).join('') + mask.end();
      expect(shown).toBe(pieces.join('').replace(secrets.pattern!, '[secret]'));
      for (const secret of typed) expect(shown).not.toContain(secret);
    },
  );
  fc.assert(property, { seed: 4, numRuns: 2000 });
});

test('with nobody to ask, a prompt fails at once and the model is told why', async () => {
  expect(await machine().text('bash', { command: `${ASK} Password: 2>/dev/null` })).toMatch(
    /^\[The command asked for a password.*nobody is here.*\n\[Exit code 1\]$/,
  );
});

test('after one no, the command cannot ask again', async () => {
  const { asked, onSecret } = owner(undefined, SECRET);
  const text = await machine().text('bash', { command: `${ASK} one; ${ASK} two` }, { onSecret });
  expect([asked, text]).toEqual([['one'], expect.stringMatching(/the owner declined.\]\n\[Exit code 1\]$/)]);
});

test('a long prompt is cut, and an empty answer and a yes are not masked', async () => {
  const { asked, onSecret } = owner('', 'yes');
  const command = `${ASK} "$(seq 9000)"; SSH_ASKPASS_PROMPT=confirm ${ASK} 'Use the key?'`;
  expect(await machine().text('bash', { command }, { onSecret })).toBe('\nyes');
  expect(asked[0].length).toBeLessThan(SHELL_LIMITS.promptLength + 100);
  expect(asked[1]).toBe('Use the key? (yes/no)');
});

test('Stop takes the prompt away', async () => {
  const [stop, gone] = [new AbortController(), deferred<undefined>()];
  const onSecret = (_: unknown, signal: AbortSignal) => {
    signal.addEventListener('abort', () => gone.resolve(undefined));
    stop.abort();
    return gone.promise;
  };
  const result = await machine().call(
    'bash',
    { command: `${ASK} Password:` },
    { signal: stop.signal, onSecret },
  );
  await gone.promise;
  expect(result).toMatchObject({ status: 'stopped', text: expect.not.stringContaining('declined') });
});

test('a background job cannot ask, and is told what to do', async () => {
  const m = machine();
  const { job } = await m.value('bash', { command: `${ASK} Password:`, background: true }, owner(SECRET));
  expect(await m.text('monitor', { job, timeout_ms: 45_000 })).toMatch(/in the foreground.\n.*exit code 1/);
});

test('the wait for the owner does not count against the timeout, which then goes on', async () => {
  const m = machine();
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'], shouldAdvanceTime: true });
  const onSecret = async () => (vi.advanceTimersByTime(600_000), SECRET);
  const slowly = async () => (await Promise.resolve(), onSecret());
  const onOutput = () => void vi.advanceTimersByTime(60_000);
  const input = { command: `${ASK} Password:; sleep 600`, timeout_ms: 60_000 };
  const text = await m.text('bash', input, { onSecret: slowly, onOutput }).finally(() => vi.useRealTimers());
  expect(text).toMatch(/^\[secret\]\n(Terminated\n)?\[Timed out/);
});

test('a timeout stands still until the last of several waits is over', async () => {
  const [clock, onTimeout, waits] = [new ManualClock(), vi.fn(), [deferred(), deferred()]];
  const limit = new Countdown(clock, 100, onTimeout);
  clock.advance(60);
  const over = waits.map(({ promise }) => limit.pauseFor(promise));
  for (const [at, wait] of waits.entries()) {
    clock.advance(1000);
    wait.resolve();
    await over[at];
  }
  clock.advance(39);
  expect(onTimeout).not.toHaveBeenCalled();
  clock.advance(1);
  expect(onTimeout).toHaveBeenCalledOnce();
});
