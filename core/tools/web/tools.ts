import type { MachineTool } from '../machine-tool.ts';
import { webFetch } from './web-fetch.ts';
import { webSearch } from './web-search.ts';

export const webTools: readonly MachineTool[] = [webFetch, webSearch];
