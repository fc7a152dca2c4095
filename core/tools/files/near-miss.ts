// Hints that give a model its next move after a miss.
import { startOf } from '../excerpt.ts';

const SHOWN_LINES = 20;
const SHOWN_LINE_LENGTH = 300;
const COMPARED_LINES = 100_000;

/** From 0 to 1: the share of both texts that lies in their common start and end. */
function likeness(a: string, b: string): number {
  const shorter = Math.min(a.length, b.length);
  let start = 0;
  while (start < shorter && a[start] === b[start]) start++;
  let end = 0;
  while (start + end < shorter && a.at(-1 - end) === b.at(-1 - end)) end++;
  return (2 * (start + end)) / (a.length + b.length || 1);
}

/** Up to three of `names` that look like `wanted`, the closest first. */
export function similarNames(wanted: string, names: readonly string[]): string[] {
  return names
    .map((name) => ({ name, score: likeness(name.toLowerCase(), wanted.toLowerCase()) }))
    .filter(({ score }) => score >= 0.7)
    .sort((a, b) => b.score - a.score)
    .slice(0, 3)
    .map(({ name }) => name);
}

const squeezed = (line: string): string => line.replace(/\s+/g, '');

/** Why `wanted` is not in `text`, and what to do about it. */
export function explainMiss(wanted: string, text: string): string {
  const wantedLines = wanted.replace(/\r?\n$/, '').split(/\r?\n/);
  if (wantedLines.every((line) => /^ *\d+\t/.test(line))) {
    return 'Leave out the line numbers that file_read puts before each line.';
  }
  const lines = text.split(/\r?\n/, COMPARED_LINES);
  const start = closestBlock(wantedLines.slice(0, SHOWN_LINES).map(squeezed), lines.map(squeezed));
  if (start === undefined) return 'Nothing in the file is close to it. Read the file again.';
  const block = lines.slice(start, start + wantedLines.length);
  const same = squeezed(block.join('')) === squeezed(wanted);
  const shown = block
    .slice(0, SHOWN_LINES)
    .map((line, at) => `${start + at + 1}\t${startOf(line, SHOWN_LINE_LENGTH)}`);
  const lead = same ? 'This differs only in white space' : 'This is the closest text';
  return `${lead}; copy it exactly:\n${shown.join('\n')}`;
}

function closestBlock(wanted: string[], lines: string[]): number | undefined {
  const weight = wanted.join('').length;
  let best = { start: undefined as number | undefined, score: weight / 2 };
  for (let start = 0; start < lines.length; start++) {
    const score = wanted.reduce((sum, line, at) => {
      const other = lines[start + at] ?? '';
      return sum + line.length * (other.includes(line) ? 1 : likeness(line, other));
    }, 0);
    if (score > best.score) best = { start, score };
  }
  return best.start;
}
