// What the shell tools bound. docs/shell.md lists them; lengths are in characters.
const MB = 1024 * 1024;

export const SHELL_LIMITS = {
  commandLength: 1_000_000,
  commandMs: 120_000,
  longestCommandMs: 3_600_000,
  /** A command's output, for a model. */
  outputLength: 30_000,
  /** Each of stdout and stderr, for a script. */
  scriptOutputLength: 4_000_000,
  /** The file that keeps one command's output. */
  logBytes: 64 * MB,
  /** A job's log is kept in parts: the first, and the last two. */
  jobPartBytes: 16 * MB,
  allLogsBytes: 1024 * MB,
  /** How long logs and ended jobs are kept. */
  keptMs: 7 * 86_400_000,
  /** Of one session on one machine. */
  runningJobs: 32,
  patternLength: 1000,
  /** How much of a line's end a pattern is tried on. */
  matchedLineLength: 10_000,
  /** Of one command. */
  prompts: 20,
  promptLength: 2000,
  promptMs: 30 * 60_000,
  secretLength: 4096,
} as const;
