import type { Rewinder } from '../../core/session/rewinder.ts';
import type { Session } from '../../core/session/session.ts';
import type { SessionParts } from '../parts.ts';
import type { RewindApi } from './api.ts';

export function rewindApi({ desk, agent }: SessionParts): RewindApi {
  async function rewinderOf(session: Session): Promise<Rewinder> {
    const { Rewinder } = await import('../../core/session/rewinder.ts');
    return new Rewinder(session, agent, new AbortController().signal);
  }

  return {
    previewRewind: (id, to) => desk.act(id, async (session) => (await rewinderOf(session)).preview(to)),
    rewind: (id, choice) => desk.actAlone(id, async (session) => (await rewinderOf(session)).rewind(choice)),
  };
}
