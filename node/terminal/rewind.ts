// A rewind, as a terminal shows it.
import type { FileChange, PlacePreview, RewindPreview } from '../../core/session/rewind.ts';
import { counted, figure } from '../../core/tools/wording.ts';
import { bold, dim, green, plain, red } from './print.ts';

const ACTIONS = { revert: 'revert  ', recreate: green('recreate'), remove: red('remove  ') };

interface Showing {
  files: boolean;
  conversation: boolean;
  diffs?: boolean;
  undo?: boolean;
}

export function previewLines({ messages, places }: RewindPreview, showing: Showing): string[] {
  const leaving = `${counted(messages, 'message')} of yours, and what followed`;
  const conversation = showing.undo
    ? `The conversation goes back to how it was${messages ? `, without ${leaving}` : ''}.`
    : `The conversation loses ${leaving}.`;
  return [
    ...(showing.conversation ? [conversation] : []),
    ...(showing.files && !places.length ? ['No file differs from then.'] : []),
    ...places.flatMap((place) => placeLines(place, showing)),
  ];
}

function placeLines(
  { node, dir, count, changes, notes, problem }: PlacePreview,
  { diffs }: Showing,
): string[] {
  const more = count - changes.length;
  const lines = [
    ...changes.flatMap((change) => [changeLine(change), ...(diffs ? diffLines(change) : [])]),
    ...(more > 0 ? [`and ${figure(more)} more`] : []),
    ...[problem ?? [], notes].flat().map((note) => `! ${plain(note)}`),
  ];
  return ['', plain(dir ? `${dir} on ${node}` : node), ...lines.map((line) => `  ${line}`)];
}

function changeLine({ action, path, outside }: FileChange): string {
  const name = plain(path).replaceAll('\n', '\\n');
  return `${ACTIONS[action]}  ${name}${outside ? bold("  (changed outside the agent's turns)") : ''}`;
}

function diffLines({ diff = '' }: FileChange): string[] {
  const lines = plain(diff).split('\n').slice(0, -1);
  const start = lines.findIndex((line) => line.startsWith('@@'));
  const colour = (line: string): string =>
    line[0] === '+' ? green(line) : line[0] === '-' ? red(line) : dim(line);
  return lines.slice(Math.max(0, start)).map((line) => `    ${colour(line)}`);
}
