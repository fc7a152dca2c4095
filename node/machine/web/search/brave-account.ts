// Brave Search among the accounts of the vault, which are otherwise those of model providers.
export const BRAVE = {
  name: 'brave',
  label: 'Brave Search',
  needsKey: true,
  defaultBaseUrl: 'https://api.search.brave.com/res/v1',
  keyVariable: 'BRAVE_API_KEY',
} as const;
