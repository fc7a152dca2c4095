// Every size that the browser and computer tools bound. docs/web.md lists them; lengths are in characters.
export const BROWSER_LIMITS = {
  /** On one machine. One more closes the one that was used longest ago. */
  browsers: 4,
  tabs: 10,
  idleMs: 10 * 60_000,
  navigateMs: 30_000,
  /** For an element to be ready. */
  actMs: 5000,
  waitMs: 30_000,
  /** For any step. A page that holds it up for longer is closed. */
  stepMs: 45_000,
  /** What is typed or evaluated. */
  textLength: 100_000,
  /** One page of a snapshot, for a model. */
  snapshotLength: 20_000,
  /** A snapshot for a script, or what `evaluate` gives. */
  valueLength: 4_000_000,
  consoleMessages: 100,
  notes: 10,
  lineLength: 500,
  /** An element's name, in a request for approval. */
  nameLength: 80,
  width: 1280,
  height: 800,
} as const;

export const SCREEN_LIMITS = {
  /** No provider scales a picture of this size again, which would spoil its coordinates. */
  longSide: 1366,
  shortSide: 768,
  textLength: 5000,
  notches: 100,
  /** For a program to answer. */
  programMs: 20_000,
  /** For a window to react, before the screenshot that follows an action. */
  settleMs: 400,
} as const;
