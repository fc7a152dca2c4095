// Asks the person at the terminal.
import { createInterface } from 'node:readline/promises';
import { type Changes, withController } from '../../core/util/async.ts';
import { sleep, systemClock } from '../../core/util/clock.ts';
import { screen } from './screen.ts';

export const canAsk = Boolean(process.stdin.isTTY && process.stderr.isTTY);

export const DEAF_MS = 200;
const CTRL_C = 3;

/** While keys are being read, Ctrl-C is one of them and not a signal. */
export const interrupt = (): void => void process.kill(process.pid, 'SIGINT');

/** A "y" typed ahead, or by a double tap, must not answer a question that nobody has read. */
export async function discardTyping(): Promise<void> {
  const { stdin } = process;
  const discard = (keys: Buffer): void => void (keys.includes(CTRL_C) && interrupt());
  stdin.setRawMode(true).on('data', discard).resume();
  await sleep(systemClock, DEAF_MS);
  stdin.off('data', discard).pause().setRawMode(false);
}

/** One line, trimmed and in lower case. `undefined` if `signal` aborts first. */
export async function readChoice(prompt: string, signal?: AbortSignal): Promise<string | undefined> {
  await discardTyping();
  const lines = createInterface({ input: process.stdin, output: process.stderr }).on('SIGINT', interrupt);
  try {
    const ended = new Promise<undefined>((resolve) => lines.once('close', () => resolve(undefined)));
    const answer = await Promise.race([lines.question(prompt, { signal }), ended]);
    if (answer === undefined) process.stderr.write('\n');
    return answer?.trim().toLowerCase() ?? '';
  } catch {
    return signal?.aborted ? undefined : '';
  } finally {
    lines.close();
  }
}

/** Anything but yes is no. `undefined` if `signal` aborts first. */
export async function confirm(prompt: string, signal?: AbortSignal): Promise<boolean | undefined> {
  const answer = await readChoice(`${prompt} [y/N] `, signal);
  return answer === undefined ? undefined : /^y(es)?$/.test(answer);
}

/** Gives `ask` the terminal. Its signal aborts with `signal`, or when a change leaves the question closed. */
export function whileOpen<T>(
  changes: Changes,
  isOpen: () => boolean,
  signal: AbortSignal,
  ask: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  return withController(signal, (asking) => {
    const unwatch = changes.listen(() => isOpen() || asking.abort());
    return screen.hold(() => ask(asking.signal)).finally(unwatch);
  });
}
