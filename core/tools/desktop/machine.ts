// What the tools that drive a browser or a screen need of a machine.

export type Desktop = object;
