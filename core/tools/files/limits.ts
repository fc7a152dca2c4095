// Sizes that only the file tools bound. docs/files.md lists them.
const MB = 1024 * 1024;

export const FILE_LIMITS = {
  /** In one set of staged changes. */
  changes: 1000,
  changedFiles: 200,
  /** Their old and new content together. */
  changedBytes: 64 * MB,
  /** The sets that a session can still apply by id. */
  stagedSets: 4,
  /** A longer PDF is given as text alone, unless it has none. */
  attachedPages: 20,
  /** What providers take in one PDF. */
  attachedScanPages: 100,
  cellOutputLength: 4000,
  notebookImages: 8,
  contextLines: 50,
  /** How long a machine remembers what a session has read. */
  seenMs: 30 * 24 * 3_600_000,
} as const;
