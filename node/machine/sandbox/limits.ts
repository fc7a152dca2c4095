export const SANDBOX_LIMITS = {
  /** The plan is one argument of a program, and Linux takes none over 128 KB. */
  planBytes: 100_000,
  /** Files and folders looked at to find what the globs of the rules match. */
  entries: 1_000_000,
  /** Each takes a mount, and bubblewrap reads 9,000 arguments at most. */
  paths: 2000,
  trialMs: 30_000,
} as const;
