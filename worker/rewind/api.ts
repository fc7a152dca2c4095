export type RewindApi = object;
