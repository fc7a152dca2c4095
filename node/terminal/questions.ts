// Permission requests, asked in the terminal one at a time.
import { createInterface } from 'node:readline/promises';
import type { Session } from '../../core/session/session.ts';
import { statusOf } from '../../core/session/status.ts';
import type { Question } from '../../core/session/view.ts';
import { withController } from '../../core/util/async.ts';
import { sleep, systemClock } from '../../core/util/clock.ts';
import { bold, dim, green, plain, red } from './print.ts';
import { screen } from './screen.ts';

export const canAsk = Boolean(process.stdin.isTTY && process.stderr.isTTY);

const DEAF_MS = 200;
const CTRL_C = 3;

/** While keys are being read, Ctrl-C is one of them and not a signal. */
const interrupt = (): void => void process.kill(process.pid, 'SIGINT');

/** A "y" typed ahead, or by a double tap, must not answer a question that nobody has read. */
async function discardTyping(): Promise<void> {
  const { stdin } = process;
  const discard = (keys: Buffer): void => void (keys.includes(CTRL_C) && interrupt());
  stdin.setRawMode(true).on('data', discard).resume();
  await sleep(systemClock, DEAF_MS);
  stdin.off('data', discard).pause().setRawMode(false);
}

/** Anything but yes is no. `undefined` if `signal` aborts first. */
export async function confirm(prompt: string, signal?: AbortSignal): Promise<boolean | undefined> {
  await discardTyping();
  const lines = createInterface({ input: process.stdin, output: process.stderr }).on('SIGINT', interrupt);
  try {
    const ended = new Promise<undefined>((resolve) => lines.once('close', () => resolve(undefined)));
    const answer = await Promise.race([lines.question(`${prompt} [y/N] `, { signal }), ended]);
    if (answer === undefined) process.stderr.write('\n');
    return /^y(es)?$/i.test(answer?.trim() ?? '');
  } catch {
    return signal?.aborted ? undefined : false;
  } finally {
    lines.close();
  }
}

/** Answers the session's questions until `signal` aborts. */
export async function answerQuestions(session: Session, signal: AbortSignal): Promise<void> {
  const open = (): Question[] =>
    session.notes.pending('stop').length
      ? []
      : statusOf(session).questions.filter(({ allowed }) => allowed === undefined);
  for (let next; (next = await session.changes.until(() => open()[0], signal));) {
    const { id } = next;
    screen.line(describe(next));
    const allow = await withController(signal, (asking) => {
      const unwatch = session.changes.listen(
        () => open().some((question) => question.id === id) || asking.abort(),
      );
      return screen.hold(() => confirm(bold('Allow once?'), asking.signal)).finally(unwatch);
    });
    if (allow !== undefined) await session.note({ type: 'answer', ask: id, allow });
  }
}

function describe({ node, reason, facts: { tool, dir, paths, command, diff } }: Question): string {
  const colour = (line: string): string =>
    line.startsWith('+') ? green(line) : line.startsWith('-') ? red(line) : line;
  const details = command ? plain(`$ ${command}`).split('\n') : paths.map(plain);
  const changes = diff ? plain(diff).trimEnd().split('\n').map(colour) : [];
  const heading = `${bold(plain(`${tool} on ${node}`))} ${dim(plain(`in ${dir}. ${reason}`))}`;
  return `\n${[heading, ...details, ...changes].join('\n  ')}`;
}
