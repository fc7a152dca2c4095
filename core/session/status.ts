import type { Session } from './session.ts';
import { PURGED } from './transcript.ts';
import type { SessionStatus } from './view.ts';

export function statusOf(session: Session): SessionStatus {
  const { notes, progress } = session;
  return {
    id: session.id,
    title: notes.title,
    settings: session.settings,
    working: progress.working,
    queued: notes.pending('message').map(({ id, body }) => ({
      id,
      text: body?.text ?? PURGED,
      files: body?.attachments?.map(({ name }) => name) ?? [],
    })),
    parked: progress.parked && { until: progress.parked.until, reason: progress.parked.body?.text ?? PURGED },
    questions: [...progress.asks.values()].flatMap(({ id, call, body }) =>
      body ? { id, call, ...body, allowed: notes.answerTo(id)?.allow } : [],
    ),
    totals: { ...session.totals },
  };
}
