import type { Clock } from './clock.ts';

/** Timers fire at once when asked to wait longer than this (24 days). */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** A time limit whose clock can be stopped. */
export class Countdown {
  #leftMs: number;
  #since = 0;
  #pauses = 0;
  #cancelTimer = (): void => {};

  constructor(
    private readonly clock: Clock,
    ms: number,
    private readonly expire: () => void,
  ) {
    this.#leftMs = Math.min(ms, LONGEST_TIMER_MS);
    this.#run();
  }

  /** The clock stands still while any `wait` is unsettled. */
  async pauseFor<T>(wait: Promise<T>): Promise<T> {
    this.#pause();
    try {
      return await wait;
    } finally {
      if (--this.#pauses === 0) this.#run();
    }
  }

  /** A pause that never ends. */
  cancel(): void {
    this.#pause();
  }

  #pause(): void {
    if (this.#pauses++ > 0) return;
    this.#cancelTimer();
    this.#leftMs -= this.clock.now() - this.#since;
  }

  #run(): void {
    this.#since = this.clock.now();
    this.#cancelTimer = this.clock.after(Math.max(0, this.#leftMs), this.expire);
  }
}
