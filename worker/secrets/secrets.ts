import { SHELL_LIMITS } from '../../core/tools/shell/limits.ts';
import { figure } from '../../core/tools/wording.ts';
import { LanyardError } from '../../core/util/errors.ts';
import type { SessionParts } from '../parts.ts';
import type { SecretsApi } from './api.ts';

interface Answer {
  session: string;
  prompt: string;
  answer?: string;
}

export function secretsApi({ desk }: SessionParts): SecretsApi {
  const give = ({ session, prompt, answer }: Answer): boolean =>
    desk.find(session)?.answerSecret(prompt, answer) ?? false;
  // Other answers reach the driving tab through the store. This one must never be there.
  const tabs = new BroadcastChannel('lanyard/secrets/1');
  tabs.onmessage = ({ data }: MessageEvent<Answer>) => give(data);

  return {
    async answerSecret(session, prompt, answer) {
      if (answer && answer.length > SHELL_LIMITS.secretLength) {
        throw new LanyardError(
          'too_large',
          `An answer has at most ${figure(SHELL_LIMITS.secretLength)} characters. Check what you pasted.`,
        );
      }
      if (!give({ session, prompt, answer })) tabs.postMessage({ session, prompt, answer } satisfies Answer);
    },
  };
}
