import type { Clock } from '../../util/clock.ts';

/** A timeout that stands still while the owner is awaited. */
export class TimeLimit {
  private since = 0;
  private waits = 0;
  private isOver = false;
  private cancel?: () => void;

  constructor(
    private readonly clock: Clock,
    private leftMs: number,
    private readonly onTimeout: () => void,
  ) {
    this.run();
  }

  async offTheClock<T>(wait: Promise<T>): Promise<T> {
    if (this.waits++ === 0) {
      this.cancel?.();
      this.leftMs -= this.clock.now() - this.since;
    }
    try {
      return await wait;
    } finally {
      if (--this.waits === 0 && !this.isOver) this.run();
    }
  }

  end(): void {
    this.isOver = true;
    this.cancel?.();
  }

  private run(): void {
    this.since = this.clock.now();
    this.cancel = this.clock.after(Math.max(0, this.leftMs), this.onTimeout);
  }
}
