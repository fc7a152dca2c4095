import type { MachineTool } from '../machine-tool.ts';

export const gitTools: readonly MachineTool[] = [];

/** Called on the owner's word alone. */
export const rewindTools: readonly MachineTool[] = [];
