import type { SessionParts } from '../parts.ts';
import type { ToolsApi } from './api.ts';

export const toolsApi = (_parts: SessionParts): ToolsApi => ({});
