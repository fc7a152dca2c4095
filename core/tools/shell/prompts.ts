// Takes the prompts of one command to the owner.
import { withController } from '../../util/async.ts';
import type { Countdown } from '../../util/countdown.ts';
import { excerptOf } from '../excerpt.ts';
import type { MachineContext } from '../machine-tool.ts';
import { isConfirmation } from './confirmation.ts';
import { SHELL_LIMITS } from './limits.ts';
import type { RunOptions } from './machine.ts';
import type { Output } from './output.ts';

const ASKED = 'The command asked for a password or a confirmation';
const NOBODY = `[${ASKED}, and nobody is here to give it. The owner can run it from the app or in a terminal.]`;
const DECLINED = `[${ASKED}, and the owner declined.]`;
const UNANSWERED = `[${ASKED}, and the owner did not answer within ${SHELL_LIMITS.promptMs / 60_000} minutes.]`;
const TOO_MANY = `[${ASKED} more than ${SHELL_LIMITS.prompts} times. The rest were refused.]`;

export function promptsOf(
  command: string,
  { clock, onSecret }: MachineContext,
  output: Output,
  limit: Countdown,
): RunOptions['onPrompt'] {
  let count = 0;
  // ssh asks again after a no, so the first one holds for the whole command.
  let isRefused = false;
  const refuse = (note: string): undefined => {
    if (!isRefused) output.notes.add(note);
    isRefused = true;
  };

  return (words, waiting) =>
    withController(waiting, async (asking) => {
      if (!onSecret) return refuse(NOBODY);
      if (isRefused || ++count > SHELL_LIMITS.prompts) return refuse(TOO_MANY);
      const text = excerptOf(words.trim(), SHELL_LIMITS.promptLength);
      const cancel = clock.after(SHELL_LIMITS.promptMs, () => asking.abort());
      const answer = await limit.pauseFor(onSecret({ text, command }, asking.signal)).finally(cancel);
      if (waiting.aborted) return undefined;
      if (answer === undefined) return refuse(asking.signal.aborted ? UNANSWERED : DECLINED);
      if (!(isConfirmation(text) && /^(yes|no)$/.test(answer))) output.secrets.add(answer);
      return answer;
    });
}
