export const SANDBOX_LIMITS = {
  /** The plan is one argument of a program, and Linux takes none over 128 KB. */
  planBytes: 100_000,
  /** Files and folders looked at to find what the globs of the rules match. */
  entries: 1_000_000,
  /** Each takes a mount, and bubblewrap reads 9,000 arguments at most. */
  paths: 2000,
  /** Files and folders looked at for protected names below the top. The search ends there. */
  nestedEntries: 200_000,
  /** Such names that are closed, and the folders above them, which take a mount each too. */
  nestedMounts: 400,
  /** Stand-ins below one closed path. A folder that would go past this cannot be entered at all. */
  standIns: 5000,
  trialMs: 30_000,
} as const;
