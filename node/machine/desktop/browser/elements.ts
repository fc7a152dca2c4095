// What a snapshot calls an element, for the owner who is asked about it.
import { BROWSER_LIMITS } from '../../../../core/tools/desktop/limits.ts';
import { tryParse } from '../../../../core/util/json.ts';
import { oneLine } from '../../web/transfer.ts';

/** A line of YAML. A key that holds a colon and a space is in single quotes. */
const LINE = /^( *)- (?:'((?:[^']|'')*)'|(.*?))(?::(?: (.*))?)?$/s;
/** The marks end the key, so a page cannot forge a ref in a name or in its text. */
const KEY = /^([a-z]+)(?: (".*"|\/.*\/|\/))?((?: \[[\w=-]+\])*)$/s;
/** How far into a nameless element its first words are looked for. */
const INNER_LINES = 20;

interface Entry {
  depth: number;
  role?: string;
  marks: string;
  words: string;
}

/** Such as `button "Go"`. The words are the page's own, so they are one short line in quotes. */
export function elementIn(snapshot: string, ref: string): string | undefined {
  const mark = `[ref=${ref}]`;
  const lines = snapshot.split('\n');
  const at = lines.findIndex((line) => line.includes(mark) && entryOf(line).marks.includes(mark));
  if (at < 0) return undefined;
  const [element, ...later] = lines.slice(at, at + INNER_LINES).map(entryOf) as [Entry, ...Entry[]];
  let { words } = element;
  for (const inner of later) {
    if (words || inner.depth <= element.depth) break;
    words = inner.words;
  }
  const name = oneLine(words.replace(/\p{Cf}/gu, ''), BROWSER_LIMITS.nameLength);
  return name ? `${element.role} ${JSON.stringify(name)}` : element.role;
}

function entryOf(line: string): Entry {
  const [, indent = '', quoted, bare = '', text = ''] = LINE.exec(line) ?? [];
  const [, role, name, marks = ''] = KEY.exec(quoted?.replaceAll("''", "'") ?? bare) ?? [];
  return { depth: indent.length, role, marks, words: role ? unquoted(name ?? text) : '' };
}

function unquoted(text: string): string {
  const parsed = tryParse(text);
  return typeof parsed === 'string' ? parsed : text;
}
