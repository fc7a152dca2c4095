import type { Session } from '../../session/session.ts';
import { statusOf } from '../../session/status.ts';
import { LanyardError } from '../../util/errors.ts';
import { figure } from '../wording.ts';
import { HOST_LIMITS } from './limits.ts';

/** Stores the owner's answers to an `ask_user` call: a list for each question, empty to skip it. */
export async function respond(session: Session, inquiry: string, given: readonly string[][]): Promise<void> {
  const open = statusOf(session).inquiries.find(({ id }) => id === inquiry);
  if (!open) throw tooLate();
  const answers = open.questions.map((_, at) => (given[at] ?? []).filter((answer) => answer.trim()));
  if (answers.some((answer) => answer.join('').length > HOST_LIMITS.answerLength)) {
    throw new LanyardError(
      'usage',
      `An answer can have ${figure(HOST_LIMITS.answerLength)} characters. Put the long part in a file, and name that.`,
    );
  }
  const { id } = await session.note({ type: 'response', inquiry, body: { answers } });
  if (session.notes.responseTo(inquiry)?.id !== id) throw tooLate();
}

function tooLate(): LanyardError {
  return new LanyardError('too_late', 'That question is no longer open. Send your answer as a message.');
}
