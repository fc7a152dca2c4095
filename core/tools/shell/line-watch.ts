import { LanyardError, messageOf } from '../../util/errors.ts';
import { SHELL_LIMITS } from './limits.ts';

/** Looks for the first line that matches a pattern, in a text that arrives in pieces. */
export class LineWatch {
  found?: string;
  private unfinished = '';

  private constructor(private readonly matches: (line: string) => boolean) {}

  /** RE2, whose time is linear: JavaScript's own engine could be made to hang the machine's process. */
  static async for(pattern: string): Promise<LineWatch> {
    const { RE2JS } = await import('re2js');
    try {
      const expression = RE2JS.compile(pattern);
      return new LineWatch((line) => expression.test(line));
    } catch (error) {
      throw new LanyardError(
        'bad_input',
        `pattern is not a regular expression that RE2 reads (${messageOf(error)}). Put \\ before a literal ( or [.`,
      );
    }
  }

  /** A line counts before its end has come, since a prompt or a progress bar has none. */
  add(text: string): void {
    if (this.found !== undefined) return;
    const lines = (this.unfinished + text).split(/\r\n?|\n/);
    this.unfinished = (lines.pop() as string).slice(-SHELL_LIMITS.matchedLineLength);
    if (this.unfinished) lines.push(this.unfinished);
    this.found = lines.map((line) => line.slice(-SHELL_LIMITS.matchedLineLength)).find(this.matches);
  }
}
