export interface DiffLine {
  kind: 'added' | 'removed' | 'same' | 'note' | 'file';
  text: string;
  /** In the new file; for a removed line, in the old one. Unknown after a cut. */
  number?: number;
}

const INDEX = 'Index: ';
const HUNK = /^@@ -(\d+)(?:,\d+)? \+(\d+)(?:,\d+)? @@/;

/** In a diff of several files, `Index: NAME` starts each. No line of a file can look so: those have a sign first. */
export function diffLines(diff: string): DiffLine[] {
  if (!diff.startsWith(INDEX)) return linesOfFile(diff);
  return `\n${diff}`
    .split(`\n${INDEX}`)
    .slice(1)
    .flatMap((part) => {
      const [name = ''] = part.split('\n', 1);
      return [{ kind: 'file', text: name }, ...linesOfFile(part.slice(name.length + 1))];
    });
}

/**
 * Sorts the lines of one file's unified diff for display. Unlike a patch parser it takes a diff that
 * was cut, and past the file's header it drops nothing: a line that it does not know is a note.
 */
function linesOfFile(diff: string): DiffLine[] {
  const all = diff.replace(/\n$/, '').split('\n');
  const start = all.findIndex((line) => HUNK.test(line));
  if (start < 0) return all.map((text) => ({ kind: 'note', text }));

  let next: { before: number; after: number } | undefined;
  const lines = all.slice(start).map((line): DiffLine => {
    const text = line.slice(1);
    if (line[0] === '+') return { kind: 'added', text, number: next && next.after++ };
    if (line[0] === '-') return { kind: 'removed', text, number: next && next.before++ };
    if (line[0] === ' ') {
      if (next) next.before++;
      return { kind: 'same', text, number: next && next.after++ };
    }
    const hunk = HUNK.exec(line);
    if (hunk) next = { before: Number(hunk[1]), after: Number(hunk[2]) };
    else if (line[0] !== '\\') next = undefined;
    return { kind: 'note', text: line };
  });
  return withoutUniformCr(lines.slice(1));
}

/** A carriage return on every line is just the file's line ending. On some lines, it is news. */
function withoutUniformCr(lines: DiffLine[]): DiffLine[] {
  const uniform = lines.every(({ kind, text }) => kind === 'note' || text.endsWith('\r'));
  return uniform ? lines.map((line) => ({ ...line, text: line.text.replace(/\r$/, '') })) : lines;
}
