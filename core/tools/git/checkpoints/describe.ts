// A plan's changes, as the owner is shown them.
import { decode, encodingOf } from '../../encoding.ts';
import { unifiedDiff } from '../../files/unified-diff.ts';
import { counted } from '../../wording.ts';
import { PREVIEW_LIMITS } from '../limits.ts';
import type { FilesPreview } from '../preview.ts';
import type { Change } from './plan.ts';
import { type Entry, hasContent } from './snapshot.ts';
import type { Store } from './store.ts';
import type { Surroundings, Survey } from './survey.ts';
import { shown } from './wording.ts';

export async function describe(
  { store, clock }: Surroundings,
  survey: Survey,
  changes: Change[],
  mayRead: (path: string) => boolean,
): Promise<FilesPreview['changes']> {
  const described = [];
  let room: number = PREVIEW_LIMITS.diffLength;
  for (const change of changes.slice(0, PREVIEW_LIMITS.files)) {
    const { path, from, to } = change;
    const isFolder = !hasContent(from) && !hasContent(to);
    const diff = !isFolder && room > 0 && mayRead(survey.absolute(path)) ? await diffOf(store, change) : '';
    room -= diff.length;
    const found = await survey.find(path);
    described.push({
      path: shown(path) + (isFolder ? '/' : ''),
      action: to.kind === 'absent' ? 'remove' : from.kind === 'absent' ? 'recreate' : 'revert',
      diff,
      changedAt: typeof found === 'object' ? found.changedAt : undefined,
    } as const);
  }
  const now = clock.now();
  return described.map(({ diff, changedAt, ...change }) => ({
    ...change,
    ...(diff && { diff }),
    ...(changedAt !== undefined && { ageMs: Math.round(now - changedAt) }),
  }));
}

async function diffOf(store: Store, { path, from, to }: Change): Promise<string> {
  if (from.kind === 'file' && to.kind === 'file' && from.hash === to.hash)
    return `Its mode goes from ${from.mode.toString(8)} back to ${to.mode.toString(8)}.\n`;
  const [before, after] = [await textOf(store, from), (await textOf(store, to)) ?? ''];
  if (!before && !after) return '';
  return (await unifiedDiff(shown(path), before, after)).toWellFormed();
}

async function textOf(store: Store, entry: Entry): Promise<string | undefined> {
  if (!hasContent(entry)) return undefined;
  const bytes = entry.size <= PREVIEW_LIMITS.diffedBytes ? await store.content(entry.hash) : undefined;
  const encoding = bytes && encodingOf(bytes);
  if (!encoding) return `(${counted(entry.size, 'byte')}, SHA-256 ${entry.hash.slice(0, 8)}…)\n`;
  return entry.kind === 'link' ? `(a link to ${decode(bytes, encoding)})\n` : decode(bytes, encoding);
}
