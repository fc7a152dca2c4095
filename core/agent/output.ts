// Structured output. Not every provider holds a model to the schema, so the loop checks each answer itself.
import { faultsOf } from '../models/json-answer.ts';
import { Transcript } from '../session/transcript.ts';
import type { Drive } from './host.ts';
import { ownReply } from './reply.ts';

const SHOWN_FAULTS = 5;

/** Makes the value that `structured_output` was given the model's last word. */
export async function deliverOutput(drive: Drive): Promise<void> {
  const text = drive.session.progress.output?.body?.json;
  if (text !== undefined) await ownReply(drive, { type: 'text', text });
}

/** Says whether the answer fits the session's schema, if it has one. If not, the model is told why. */
export async function holdToSchema({ session, lease }: Drive): Promise<boolean> {
  const { output } = session.progress.settings;
  if (!output) return true;
  const faults = await faultsOf(session.tree.fold(Transcript).answer, output);
  if (!faults.length) return true;
  const text = [
    'That answer does not fit the schema.',
    ...faults.slice(-SHOWN_FAULTS),
    `Answer again with only JSON that fits: ${JSON.stringify(output)}`,
  ].join('\n');
  await lease.append({ type: 'nudge', body: { text } });
  return false;
}
