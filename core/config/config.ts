/** What the settings files say, the user's and the project's together. */
export interface Config {
  /** `url` is a SearXNG instance. With no provider named, the one that needs no key. */
  webSearch: { provider?: 'duckduckgo' | 'searxng' | 'brave'; url?: string };
  /** Variables that commands get although their names look like a secret's. */
  passEnv: string[];
}
