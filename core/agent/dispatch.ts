// Sends one call to its machine, and asks the owner when the machine says so.
import type { CallBody } from '../session/events.ts';
import type { CallRequest, CallResult, NeedsApproval } from '../tools/call.ts';
import { effectOf } from '../tools/catalogue.ts';
import type { Drive } from './host.ts';

export interface Call extends CallBody {
  id: string;
}

export interface CallOptions {
  signal: AbortSignal;
  want: CallRequest['want'];
  /** An earlier driver may have sent this call already. */
  resumed?: boolean;
  /** Wraps a wait for the owner. */
  offTheClock?<T>(wait: Promise<T>): Promise<T>;
}

export const NOT_RUN: CallResult = { status: 'stopped', text: 'Not run: the turn was stopped first.' };

const DECLINED: CallResult = { status: 'denied', text: 'The owner declined this call, so it was not run.' };

export async function dispatch(drive: Drive, call: Call, options: CallOptions): Promise<CallResult> {
  const { host, session, lease, activity } = drive;
  const { signal, want, offTheClock = (wait) => wait } = options;
  // A no that an earlier driver did not live to hear still holds, whatever the mode is by now.
  const earlier = session.notes.answerTo(session.progress.asks.get(call.id)?.id ?? '');
  if (earlier?.allow === false) return lease.take([earlier]).then(() => DECLINED);
  const target = await host.machines.target(call.node as string);
  if (effectOf(call.tool) !== 'reads') await session.flush();

  for (let approval: string | undefined; ;) {
    await lease.take(session.notes.pending('settings'));
    const { mode, dir, node = host.machines.local } = session.progress.settings;
    const { id, tool, input } = call;
    const place = { session: session.id, lease: lease.number, dir: call.node === node ? dir : undefined };
    const answer = await target.call(
      { id, tool, input, mode, want, approval, turn: session.progress.turn, ...place },
      {
        signal,
        underWay: options.resumed || approval !== undefined,
        onDelivered: () => activity.print(id),
        onOutput: (text) => activity.print(id, text),
        onSecret: host.canAsk
          ? (prompt, asking) =>
              offTheClock(activity.askSecret({ ...prompt, call: id, node: call.node as string }, asking))
          : undefined,
      },
    );
    if (answer.status === 'done' && answer.dir !== undefined && call.node === node)
      await session.note({ type: 'settings', change: { dir: answer.dir } });
    if (answer.status !== 'ask') return answer;

    activity.finish(id);
    if (!host.canAsk) return { status: 'denied', text: nobodyToAsk(answer) };
    const allowed = await offTheClock(askOwner(drive, call, answer, signal));
    if (allowed === undefined) return NOT_RUN;
    if (!allowed) return DECLINED;
    approval = answer.digest;
  }
}

/** The owner's answer, or `undefined` if the turn is stopped first. */
async function askOwner(
  { session, lease }: Drive,
  { id: call, node }: Call,
  { facts, digest, reason }: NeedsApproval,
  signal: AbortSignal,
): Promise<boolean | undefined> {
  const earlier = session.progress.asks.get(call);
  const ask =
    earlier?.digest === digest
      ? earlier
      : await lease.append({ type: 'ask', call, digest, body: { node, facts, reason } });
  const answer = await session.changes.until(() => session.notes.answerTo(ask.id), signal);
  if (answer) await lease.take([answer]);
  return answer?.allow;
}

function nobodyToAsk({ reason }: NeedsApproval): string {
  return (
    `Not run: this call needs the owner's approval, and nobody is here to give it. ${reason} ` +
    'The owner can run again in a terminal, or with a wider --mode.'
  );
}
