// docs/rewind.md and docs/worktrees.md list these.
const MB = 1024 * 1024;
const DAY_MS = 86_400_000;

export const CHECKPOINT_LIMITS = {
  /** The largest file that is kept: whatever the file tools can edit. */
  fileBytes: 16 * MB,
  /** A file that has grown past that is still put back, if it can be kept for the undo. */
  replacedBytes: 256 * MB,
  /** All the files of one checkpoint. */
  folderBytes: 1024 * MB,
  /** Files and folders. With more, only the files that a write names are kept. */
  entries: 200_000,
  /** All checkpoints together. */
  storeBytes: 4096 * MB,
  lifetimeMs: 30 * DAY_MS,
  pruneEveryMs: DAY_MS,
};

export type CheckpointLimits = typeof CHECKPOINT_LIMITS;

export const PREVIEW_LIMITS = {
  turns: 10_000,
  /** Files that are named. The rest are counted. */
  files: 1000,
  diffedBytes: MB,
  /** All diffs together, in characters. */
  diffLength: 200_000,
} as const;

export const WORKTREE_LIMITS = { nameLength: 64, gitMs: 300_000 } as const;
