import type { RewindChoice, RewindOutcome, RewindPreview } from '../../core/session/rewind.ts';

export interface RewindApi {
  /** What going back to before a message, or undoing a rewind, would do. Rejects with `busy` while the agent works. */
  previewRewind(id: string, to: string): Promise<RewindPreview>;
  rewind(id: string, choice: RewindChoice): Promise<RewindOutcome>;
}
