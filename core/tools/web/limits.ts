// Every size that the web tools bound. docs/web.md lists them; lengths are in characters.
const MB = 1024 * 1024;

export const WEB_LIMITS = {
  urlLength: 8192,
  redirects: 10,
  /** A whole fetch or search, with its redirects. */
  requestMs: 60_000,
  /** A body, after decompression. */
  bodyBytes: 20 * MB,
  /** The HTML that is turned into Markdown. */
  htmlLength: 5_000_000,
  convertMs: 20_000,
  convertMegabytes: 1024,
  /** One page of text, for a model. */
  pageLength: 30_000,
  /** One page of text, for a script. */
  scriptLength: 4_000_000,
  titleLength: 300,
  /** What an error quotes of a server's answer. */
  quoteLength: 500,
  cacheMs: 15 * 60_000,
  cachePages: 200,
  cacheLength: 32_000_000,
  /** Brave takes no more. */
  queryLength: 400,
  results: 10,
  mostResults: 20,
  snippetLength: 500,
  searchBytes: 4 * MB,
} as const;
