import type { Session } from '../../core/session/session.ts';

export async function answerAsks(_session: Session, _signal: AbortSignal): Promise<void> {}
