import type { Item } from '../../../core/session/view.ts';

/** A message to go back to before, or a rewind to undo. */
export type RewindTarget = Extract<Item, { kind: 'user' | 'rewind' }>;
