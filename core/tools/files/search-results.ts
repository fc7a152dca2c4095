// What glob and grep share: gathering results within bounds, and showing a page of them.
import { shownPath } from '../../policy/paths.ts';
import { LanyardError } from '../../util/errors.ts';
import { LIMITS } from '../limits.ts';
import type { MachineContext } from '../machine-tool.ts';
import type { SearchScope } from './machine.ts';
import { figure } from '../wording.ts';

export interface Results<Item> {
  /** In order of path, then line. Paths in the project are relative to it. */
  items: Item[];
  /** False if the search was ended at its limit. */
  complete: boolean;
}

export const scopeOf = (
  { path, sealed, gate, signal }: MachineContext,
  matches?: (path: string) => boolean,
): SearchScope => ({
  root: path,
  skip: sealed,
  wants: (file) => (matches?.(file) ?? true) && gate.mayRead(file),
  signal,
});

export async function globMatcher(pattern: string): Promise<(path: string) => boolean> {
  const { default: picomatch } = await import('picomatch');
  // Outside forms such as @(a|b), brackets are part of a name, as in app/(shop)/page.ts.
  const escaped = /[@?!+*]\(/.test(pattern) ? pattern : pattern.replace(/(?<!\\)[()]/g, '\\$&');
  return picomatch(escaped, { dot: true, windows: false });
}

/** A script gets every result or an error, never a part. What may not be read is not even counted. */
export async function gather<Item extends { path: string; line?: number; text?: string }>(
  batches: AsyncIterable<Item[]>,
  { wants }: SearchScope,
  { dir, want }: MachineContext,
): Promise<Results<Item>> {
  const items: Item[] = [];
  let length = 0;
  let complete = true;
  for await (const batch of batches) {
    for (const item of batch) {
      if (!wants(item.path)) continue;
      const path = shownPath(dir, item.path);
      items.push({ ...item, path });
      length += path.length + (item.text?.length ?? 0);
    }
    complete = items.length <= LIMITS.searchResults && length <= LIMITS.searchLength;
    if (!complete) break;
  }
  if (!complete && want === 'value') {
    const limit = `${figure(LIMITS.searchResults)} results or ${figure(LIMITS.searchLength)} characters`;
    throw new LanyardError(
      'too_large',
      `The search found more than ${limit}. Narrow the pattern or the path.`,
    );
  }
  items.sort((a, b) => (a.path === b.path ? (a.line ?? 0) - (b.line ?? 0) : a.path < b.path ? -1 : 1));
  return { items, complete };
}

export function pageOf<Item>(
  { items, complete }: Results<Item>,
  max: number,
  show: (item: Item) => string,
): string {
  let length = 0;
  const lines = items
    .slice(0, max)
    .map(show)
    .filter((line) => (length += line.length + 1) <= LIMITS.pageLength);
  if (lines.length < items.length) {
    const total = `${complete ? '' : 'at least '}${figure(items.length)}`;
    lines.push(`[${figure(lines.length)} of ${total} shown. Narrow the pattern or the path.]`);
  }
  return lines.join('\n');
}
