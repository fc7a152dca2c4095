// Going back to before a turn, as a session records it.
import type { Settings } from './view.ts';

/** A project folder on a machine. Without `dir`, the machine's own folder. */
export interface Place {
  node: string;
  dir?: string;
}

/** If the conversation goes back, this event begins the new branch. */
export interface RewindDraft {
  type: 'rewind';
  /** The message, or the earlier rewind, that it goes back to before. */
  to: string;
  /** The head of the branch that was left. */
  left?: string;
  /** Where files were put back, and the checkpoint that holds what they were until then. */
  files?: { checkpoint: string; places: Place[]; durationMs: number };
  /** As they were at the time, so that going back never brings back a wider mode. */
  settings: Settings;
  body: { /** For the owner. */ text: string; /** For the model. */ notice?: string };
}

/** A rewind as a screen shows it. Going back to before it undoes it. */
export interface RewindItem {
  kind: 'rewind';
  id: string;
  text: string;
}
