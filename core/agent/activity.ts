import type { Live } from '../session/view.ts';
import type { SecretPrompt } from '../tools/call.ts';
import { Changes } from '../util/async.ts';

/** How much of a running command's output a screen is given, in characters. */
const OUTPUT_TAIL = 16_000;

export const idle = (): Live => ({ text: '', thinking: '', running: {} });

/** What the loop is doing right now, for a screen. */
export class Activity {
  readonly changes = new Changes();
  #live = idle();

  /** A new object after every change. */
  get live(): Live {
    return this.#live;
  }

  update(change: Partial<Live>): void {
    this.#live = { ...this.#live, ...change };
    this.changes.notify();
  }

  /** Shows the call as running, with this much more output. */
  print(call: string, text = ''): void {
    const output = ((this.#live.running[call] ?? '') + text).slice(-OUTPUT_TAIL);
    this.update({ running: { ...this.#live.running, [call]: output } });
  }

  /** Shows the prompt until the owner answers it or `signal` aborts. The answer is kept nowhere. */
  async askSecret(
    _prompt: SecretPrompt & { call: string; node: string },
    _signal: AbortSignal,
  ): Promise<string | undefined> {
    return undefined;
  }

  finish(call: string): void {
    const { [call]: _ended, ...running } = this.#live.running;
    this.update({ running });
  }
}
