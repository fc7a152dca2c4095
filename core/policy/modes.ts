export const MODES = ['ask', 'accept-edits', 'trust-project', 'dont-ask', 'bypass', 'plan'] as const;

export type Mode = (typeof MODES)[number];
