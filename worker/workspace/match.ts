// The lines of a text that a query finds. It uses RE2, whose time is linear: the browser's own engine
// could be made to hang the agent's worker.
import type { RE2JS } from 're2js';
import type { Match, Query } from '../../core/tools/files/machine.ts';
import { windowOf } from '../../core/tools/files/match-window.ts';
import { LanyardError, messageOf } from '../../core/util/errors.ts';

/** `check` throws when the search must end. */
export async function compile(
  query: Query,
  check: () => void,
): Promise<(path: string, text: string) => Match[]> {
  const { pattern, multiline, lineLength, around, firstOnly } = query;
  const expression = await expressionOf(pattern);
  // Most files have no match, and one look at the whole text shows that. These anchors would then mean another place.
  const canRuleOut = !/\\[Az]/.test(pattern);

  return (path, saved) => {
    check();
    const text = saved.replaceAll('\r\n', '\n');
    if (canRuleOut && !expression.test(text)) return [];
    const lines = text.split('\n');
    if (lines.at(-1) === '') lines.pop();
    const hits = new Map<number, number>();
    for (const [at, column] of multiline ? spanned(expression, text, lines) : single(expression, lines)) {
      check();
      if (!hits.has(at)) hits.set(at, column);
      if (firstOnly) break;
    }
    const matches: Match[] = [];
    let next = 0;
    for (const hit of hits.keys()) {
      for (next = Math.max(next, hit - around); next <= hit + around && next < lines.length; next++) {
        const shown = windowOf(lines[next] as string, hits.get(next) ?? 0, lineLength);
        matches.push({ path, line: next + 1, text: shown, ...(!hits.has(next) && { context: true }) });
      }
    }
    return matches;
  };
}

async function expressionOf(pattern: string): Promise<RE2JS> {
  const { RE2JS } = await import('re2js');
  try {
    return RE2JS.compile(pattern, RE2JS.MULTILINE);
  } catch (error) {
    throw new LanyardError(
      'bad_search',
      `The search failed: ${messageOf(error)}\nThe pattern is a regular expression, with no look-around. Escape ( [ { with \\.`,
    );
  }
}

/** A line's index, and where in it the match starts. */
type Hit = [line: number, column: number];

function* single(expression: RE2JS, lines: string[]): Generator<Hit> {
  for (const [at, line] of lines.entries()) {
    const matcher = expression.test(line) && expression.matcher(line);
    if (matcher && matcher.find()) yield [at, matcher.start()];
  }
}

/** Every line that a match touches. */
function* spanned(expression: RE2JS, text: string, lines: string[]): Generator<Hit> {
  let at = 0;
  let start = 0;
  const moveTo = (place: number): number => {
    while (at < lines.length && start + (lines[at] as string).length < place)
      start += (lines[at++] as string).length + 1;
    return at;
  };
  for (const matcher = expression.matcher(text); matcher.find();) {
    const first = moveTo(matcher.start());
    const column = matcher.start() - start;
    for (let line = first, last = moveTo(matcher.end() - 1); line <= last && line < lines.length; line++)
      yield [line, line === first ? column : 0];
  }
}
