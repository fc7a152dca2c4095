// What the web tools need of a machine.

export type Web = object;
