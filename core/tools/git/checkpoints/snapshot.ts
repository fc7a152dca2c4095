import { parentOf } from '../../../policy/paths.ts';

export interface Content {
  kind: 'file' | 'link';
  mode: number;
  size: number;
  hash: string;
  /** While the file has this stamp, it need not be read again. */
  stamp?: string;
  /** Tells the file under any name. */
  birth?: string;
}

/** Something was there, and was not copied. */
export interface Skipped {
  kind: 'ignored' | 'large' | 'unreadable';
  stamp?: string;
  /** Any of these tells it under another name. */
  marks?: string[];
}

export type Entry = Content | Skipped | { kind: 'folder'; mode: number } | { kind: 'absent' };

/** A folder at one time. Paths are relative to it, and begin with `/`. */
export interface Snapshot {
  entries: Map<string, Entry>;
  /** Why it holds only single files. It then says nothing of a path that it does not name. */
  partial?: 'home' | 'no_shell' | 'crowded';
  /** A file that was born before this was surely there already. */
  takenAt?: number;
}

export const hasContent = (entry?: Entry): entry is Content =>
  entry?.kind === 'file' || entry?.kind === 'link';

export const isSkipped = (entry?: Entry): entry is Skipped =>
  entry?.kind === 'ignored' || entry?.kind === 'large' || entry?.kind === 'unreadable';

export const pathsOf = ({ entries }: Snapshot, kind: Entry['kind']): string[] =>
  [...entries].flatMap(([path, entry]) => (entry.kind === kind ? path : []));

/** The folders on the way to a path, outermost first. */
export function foldersAbove(path: string): string[] {
  const parent = parentOf(path);
  return parent === '/' ? [] : [...foldersAbove(parent), parent];
}

/** What `first` leaves open is taken from a later snapshot, which met it still unchanged. */
export function filledIn(first: Snapshot, later: Snapshot): Snapshot {
  return { ...later, entries: new Map([...later.entries, ...first.entries]) };
}
