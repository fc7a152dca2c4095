import type { MachineTool } from '../machine-tool.ts';
import { bash } from './bash.ts';

export const shellTools: readonly MachineTool[] = [bash];
