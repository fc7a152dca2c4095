import type { MachineTool } from '../machine-tool.ts';
import { browser } from './browser.ts';
import { computer } from './computer.ts';

export const desktopTools: readonly MachineTool[] = [browser, computer];
