// Going back to before a turn.

export type RewindDraft = never;
