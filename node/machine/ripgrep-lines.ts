// Reads the lines that ripgrep prints. One can be of any length, so only the part near its match is held.
import { join } from 'node:path';
import type { Match, Query } from '../../core/tools/files/machine.ts';
import { windowOf } from '../../core/tools/files/match-window.ts';
import { withSlashes } from './disk.ts';

/** A path, a NUL, a line number, and `-` for context or a match's column. A path may hold line feeds. */
const HEAD = /([^\0]*)\0(\d+)(?:-|:(\d+):)/y;
const BINARY_NOTE = /[^\0]*?: (?:binary file matches|WARNING: stopped searching binary file)[^\0\n]*\n/y;
/** More than any character takes, so what is held always fills a window. */
const CHARACTER_BYTES = 4;

interface Printed {
  path: string;
  line: number;
  /** None for context. */
  column?: string;
  /** Where in the line the match starts. This and the rest count bytes. */
  at: number;
  seen: number;
  held: string;
}

/** From a string whose every character stands for one byte. */
export const fromBytes = (raw: string): string => Buffer.from(raw, 'latin1').toString();

/** `output` has one character for each byte. */
export async function* matchesIn(
  output: AsyncIterable<string>,
  cwd: string,
  { lineLength, multiline }: Query,
): AsyncGenerator<Match[]> {
  const reach = (lineLength + 1) * CHARACTER_BYTES;
  let rest = '';
  let open: Printed | undefined;
  let last: Printed | undefined;

  function begin(): Printed | undefined {
    BINARY_NOTE.lastIndex = HEAD.lastIndex = 0;
    if (BINARY_NOTE.test(rest)) rest = rest.slice(BINARY_NOTE.lastIndex);
    const [head, path = '', number, column] = HEAD.exec(rest) ?? [];
    if (!head) return undefined;
    rest = rest.slice(head.length);
    const line = Number(number);
    // Each line of a match is printed with the column at which the first begins.
    const goesOn = multiline && last?.path === path && last.line === line - 1 && last.column === column;
    return { path, line, column, at: column && !goesOn ? Number(column) - 1 : 0, seen: 0, held: '' };
  }

  function matchOf({ path, line, column, at, held }: Printed): Match {
    const before = fromBytes(held.slice(0, Math.min(at, reach)));
    return {
      path: withSlashes(join(cwd, fromBytes(path))),
      line,
      text: windowOf(fromBytes(held).replace(/\r$/, ''), before.length, lineLength),
      ...(!column && { context: true }),
    };
  }

  for await (const piece of output) {
    const matches: Match[] = [];
    rest += piece;
    while ((open ??= begin())) {
      const end = rest.indexOf('\n');
      const part = end < 0 ? rest : rest.slice(0, end);
      const middle = open.at - open.seen;
      open.held += part.slice(Math.max(0, middle - reach), Math.max(0, middle + reach));
      open.seen += part.length;
      rest = rest.slice(part.length + 1);
      if (end < 0) break;
      matches.push(matchOf(open));
      [last, open] = [open, undefined];
    }
    yield matches;
  }
}
