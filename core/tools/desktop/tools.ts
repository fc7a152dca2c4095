import type { MachineTool } from '../machine-tool.ts';

export const desktopTools: readonly MachineTool[] = [];
