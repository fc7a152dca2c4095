export const SEARCH_PROVIDERS = ['duckduckgo', 'searxng', 'brave'] as const;

/** What the settings files say beside rules, the user's and the project's together. */
export interface Config {
  /** `url` is a SearXNG instance. With no provider named, the one that needs no key. */
  webSearch: { provider?: (typeof SEARCH_PROVIDERS)[number]; url?: string };
  /** Variables that commands get although their names look like a secret's. */
  passEnv: string[];
  sandbox: { enabled: boolean; /** Real paths. */ allowWrite: string[]; allowedDomains: string[] };
}

/** One settings file. */
export interface Written {
  'permissions.allow'?: string[];
  'permissions.ask'?: string[];
  'permissions.deny'?: string[];
  'sandbox.enabled'?: boolean;
  'sandbox.allowWrite'?: string[];
  'sandbox.allowedDomains'?: string[];
  'webSearch.provider'?: Config['webSearch']['provider'];
  'webSearch.url'?: string;
  passEnv?: string[];
}

export type Key = keyof Written;

export interface Setting {
  type: 'rules' | 'list' | 'switch' | 'url' | readonly string[];
  /** It can give the agent more than it had, so a project's counts only once that is trusted. */
  grants: boolean;
}

export const SETTINGS: Record<Key, Setting> = {
  'permissions.allow': { type: 'rules', grants: true },
  'permissions.ask': { type: 'rules', grants: false },
  'permissions.deny': { type: 'rules', grants: false },
  'sandbox.enabled': { type: 'switch', grants: false },
  'sandbox.allowWrite': { type: 'list', grants: true },
  'sandbox.allowedDomains': { type: 'list', grants: true },
  'webSearch.provider': { type: SEARCH_PROVIDERS, grants: true },
  'webSearch.url': { type: 'url', grants: true },
  passEnv: { type: 'list', grants: true },
};

export const KEYS = Object.keys(SETTINGS) as Key[];

/** A name is the same in any letter case, and with `_` or `-` between its words. */
export const plainKey = (name: string): string => name.replace(/[\s_-]/g, '').toLowerCase();

export const keyOf = (name: string): Key | undefined => KEYS.find((key) => plainKey(key) === plainKey(name));
