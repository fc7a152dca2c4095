// Changes one cell in a notebook's JSON text. Everything outside that cell is copied, never printed anew.
import { type Node, parseTree } from 'jsonc-parser';
import type { Json, JsonObject } from '../../util/json.ts';

const endOf = ({ offset, length }: Node): number => offset + length;
const keyOf = (property: Node): string => property.children?.[0]?.value as string;

export class NotebookText {
  readonly #list: Node;
  readonly #cells: Node[];
  /** Empty in a notebook that is saved on one line. */
  readonly #lineEnd: string;
  readonly #indent: string;

  /** `text` is a notebook: `notebookIn` takes it. */
  constructor(private readonly text: string) {
    // Of two keys that are the same, JSON readers take the last.
    const cells = parseTree(text)?.children?.findLast((property) => keyOf(property) === 'cells') as Node;
    this.#list = cells.children?.[1] as Node;
    this.#cells = this.#list.children ?? [];
    [, this.#lineEnd = '', this.#indent = ''] = /^\s*\{[ \t]*(\r\n?|\n)\s*?([ \t]*)"/.exec(text) ?? [];
  }

  /** `fields` are set in the cell, or removed if `undefined`. Its other fields keep their very text. */
  changed(at: number, fields: JsonObject): string {
    const cell = this.#cells[at] as Node;
    const own = (cell.children ?? []).map(
      (property) => [keyOf(property), this.text.slice(property.offset, endOf(property))] as const,
    );
    return this.#spliced(cell.offset, endOf(cell), this.#cell(fields, new Map(own)));
  }

  inserted(at: number, fields: JsonObject): string {
    const cell = this.#cell(fields, new Map());
    const [before, after] = [this.#cells[at - 1], this.#cells[at]];
    if (before) return this.#spliced(endOf(before), endOf(before), `,${this.#newLine(2)}${cell}`);
    if (after) return this.#spliced(after.offset, after.offset, `${cell},${this.#newLine(2)}`);
    return this.#withOnly(`${this.#newLine(2)}${cell}${this.#newLine(1)}`);
  }

  deleted(at: number): string {
    const [before, cell, after] = [this.#cells[at - 1], this.#cells[at] as Node, this.#cells[at + 1]];
    if (after) return this.#spliced(cell.offset, after.offset, '');
    return before ? this.#spliced(endOf(before), endOf(cell), '') : this.#withOnly('');
  }

  #cell(fields: JsonObject, properties: Map<string, string>): string {
    // Jupyter sorts a cell's fields, and would move any that are out of order the next time it saves.
    const isSorted = [...properties.keys()].every((key, at, keys) => (keys[at - 1] ?? '') <= key);
    for (const [key, value] of Object.entries(fields)) {
      if (value === undefined) properties.delete(key);
      else properties.set(key, `"${key}":${this.#lineEnd && ' '}${this.#printed(value)}`);
    }
    const keys = isSorted ? [...properties.keys()].sort() : [...properties.keys()];
    const line = this.#newLine(3);
    return `{${line}${keys.map((key) => properties.get(key)).join(`,${line}`)}${this.#newLine(2)}}`;
  }

  #printed(value: Json): string {
    return JSON.stringify(value, null, this.#indent).replaceAll('\n', this.#newLine(3));
  }

  #newLine(depth: number): string {
    return this.#lineEnd + this.#indent.repeat(depth);
  }

  #withOnly(content: string): string {
    return this.#spliced(this.#list.offset + 1, endOf(this.#list) - 1, content);
  }

  #spliced(start: number, end: number, content: string): string {
    return this.text.slice(0, start) + content + this.text.slice(end);
  }
}
