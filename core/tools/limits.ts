// The sizes that the file tools and every result are held to. Lengths are in characters.
const MB = 1024 * 1024;

export const LIMITS = {
  pathLength: 4096,
  patternLength: 10_000,
  /** The largest file that is edited, written or handed whole to a script. */
  fileBytes: 16 * MB,
  replacements: 100_000,
  /** The text of any result. */
  textLength: 50_000,
  diffLength: 50_000,
  /** One page of a file or of search results, for a model. */
  pageLength: 40_000,
  pageLines: 2000,
  pageLineLength: 2000,
  pagePaths: 500,
  pageMatches: 200,
  pageMatchLength: 500,
  searchResults: 100_000,
  searchLength: 8_000_000,
  searchMs: 60_000,
  scriptMatchLength: 10_000,
} as const;
