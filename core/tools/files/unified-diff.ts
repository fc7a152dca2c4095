import type { StructuredPatchHunk } from 'diff';
import { excerptOf } from '../excerpt.ts';
import { LIMITS } from '../limits.ts';

/** `before` is `undefined` for a new file. The same texts always give the same diff: approvals hash it. */
export async function unifiedDiff(name: string, before: string | undefined, after: string): Promise<string> {
  const { structuredPatch } = await import('diff');
  const old = before ?? '';
  // The search for the shortest diff costs about the size times the number of changed lines.
  const maxEditLength = Math.min(1000, Math.ceil(1e9 / (old.length + after.length)));
  const patch = structuredPatch(name, name, old, after, '', '', { context: 3, maxEditLength });
  const hunks = (patch?.hunks ?? [oneHunk(old, after)]).map(hunkText);
  const header = `--- ${before === undefined ? '/dev/null' : name}\n+++ ${name}\n`;
  return excerptOf(header + hunks.join(''), LIMITS.diffLength);
}

function hunkText({ oldStart, oldLines, newStart, newLines, lines }: StructuredPatchHunk): string {
  const range = (start: number, length: number): string => `${length === 0 ? start - 1 : start},${length}`;
  return `@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@\n${lines.join('\n')}\n`;
}

/** Everything from the first changed line to the last, as removed and then added. */
function oneHunk(before: string, after: string): StructuredPatchHunk {
  const linesOf = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];
  const [old, now] = [linesOf(before), linesOf(after)];
  const shorter = Math.min(old.length, now.length);
  let start = 0;
  while (start < shorter && old[start] === now[start]) start++;
  let end = 0;
  while (start + end < shorter && old.at(-1 - end) === now.at(-1 - end)) end++;
  const marked = (sign: string, lines: string[]): string[] =>
    lines
      .slice(start, lines.length - end)
      .map(
        (line) => sign + (line.endsWith('\n') ? line.slice(0, -1) : `${line}\n\\ No newline at end of file`),
      );
  const [removed, added] = [marked('-', old), marked('+', now)];
  const lines = removed.concat(added);
  return {
    oldStart: start + 1,
    oldLines: removed.length,
    newStart: start + 1,
    newLines: added.length,
    lines,
  };
}
