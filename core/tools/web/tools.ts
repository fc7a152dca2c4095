import type { MachineTool } from '../machine-tool.ts';

export const webTools: readonly MachineTool[] = [];
