// Hints that give a model its next move after a miss.
import { startOf } from '../excerpt.ts';

const SHOWN_LINES = 20;
const SHOWN_LINE_LENGTH = 300;
const COMPARED_LINES = 100_000;
/** A shorter text can be in a file by chance. */
const TELLING_LENGTH = 12;
const LINE_END = /\r\n?|\n/;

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
export function explainMiss(wanted: string, replacement: string, text: string): string {
  if (text === '') return 'The file is empty. Give it its content with file_write.';
  const wantedLines = wanted.replace(/\r?\n$/, '').split(LINE_END);
  if (wantedLines.every((line) => /^ *\d+\t/.test(line))) {
    return 'Leave out the line numbers that file_read puts before each line.';
  }
  const lines = text.split(LINE_END, COMPARED_LINES);
  const whole = lines.join('\n');
  if (wanted.includes('\ufffd') && whole.includes(wantedLines.join('\n')))
    return '\ufffd stands for damaged bytes, which no text matches. Edit the text on either side of it.';
  const done =
    squeezed(replacement).length >= TELLING_LENGTH &&
    !wanted.includes(replacement) &&
    whole.includes(replacement)
      ? 'new_string is there already, so this edit may have been made. '
      : '';
  const start = closestBlock(wantedLines.slice(0, SHOWN_LINES).map(squeezed), lines.map(squeezed));
  if (start === undefined) return `${done}Nothing in the file is close to it. Read the file again.`;
  const block = lines.slice(start, start + wantedLines.length);
  const same = squeezed(block.join('')) === squeezed(wanted);
  // A long block is shown from just before the place where it goes wrong.
  const wrong = block.findIndex((line, at) => !line.includes(wantedLines[at] ?? ''));
  const skipped = wrong < SHOWN_LINES ? 0 : wrong - 2;
  const shown = block
    .slice(skipped, skipped + SHOWN_LINES)
    .map((line, at) => `${start + skipped + at + 1}\t${startOf(line, SHOWN_LINE_LENGTH)}`);
  const lead = same ? 'This differs only in white space' : 'This is the closest text';
  const hidden = hiddenDifference(block[wrong] ?? '', wantedLines[wrong] ?? '');
  return `${done}${hidden && `Line ${start + wrong + 1} ${hidden}. `}${lead}; copy it exactly:\n${shown.join('\n')}`;
}

/** Names the first difference between two lines if it is one that is hard to see, such as a curly quote or a tab. */
function hiddenDifference(line: string, wanted: string): string {
  const [has, wants] = [[...startOf(line, SHOWN_LINE_LENGTH)], [...wanted]];
  const at = has.findIndex((character, place) => character !== wants[place]);
  const pair = [has[at], wants[at]].filter((character) => character !== undefined);
  if (pair.length < 2 || pair.every((character) => /[ -~]/.test(character))) return '';
  const [ours, theirs] = pair.map((character) => {
    const code = (character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0');
    return { '\t': 'a tab', ' ': 'a space' }[character] ?? `${character} (U+${code})`;
  });
  return `has ${ours} where old_string has ${theirs}`;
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
