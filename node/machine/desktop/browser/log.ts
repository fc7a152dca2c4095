import { counted } from '../../../../core/tools/wording.ts';

/** The newest lines since it was last read. A page can make any number. */
export class Log {
  #lines: string[] = [];
  #dropped = 0;

  constructor(private readonly limit: number) {}

  add(line: string): void {
    if (this.#lines.push(line) <= this.limit) return;
    this.#lines.shift();
    this.#dropped++;
  }

  addOnce(line: string): void {
    if (!this.#lines.includes(line)) this.add(line);
  }

  take(): string[] {
    const lines = this.#dropped
      ? [`[${counted(this.#dropped, 'earlier line')} left out]`, ...this.#lines]
      : this.#lines;
    [this.#lines, this.#dropped] = [[], 0];
    return lines;
  }
}
