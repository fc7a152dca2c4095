/** Past any of these a command counts as unread, and so as able to run anything. */
export const READING_LIMITS = {
  /** Of the command, and again of each expansion and script (`sh -c`, `eval`) inside it. */
  characters: 4_000_000,
  parts: 10_000,
  /** Counted again behind each wrapper. */
  words: 200_000,
  /** Of `<<` and `$(` in one text. The parser's time grows faster than their number. */
  openers: 20_000,
  /** Wrappers and scripts inside one another. */
  wrappers: 32,
  /** Programs, scripts and variables that one wrapper is given. */
  starts: 1000,
} as const;

/** A brace expansion with more words than this counts as unknown words. */
export const MAX_BRACE_WORDS = 256;
/** When `cd` leaves more folders possible than this, the folder counts as unknown. */
export const MAX_FOLDERS = 8;
/** Files past this many count as unknown ones. */
export const MAX_MENTIONS = 2000;
export const MAX_PATH = 4096;
export const MAX_PATTERN = 2000;
/** A longer command is not worth a rule of its own. */
export const MAX_OFFERED_PATTERN = 300;
