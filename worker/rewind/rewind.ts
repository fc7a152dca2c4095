import type { SessionParts } from '../parts.ts';
import type { RewindApi } from './api.ts';

export const rewindApi = (_parts: SessionParts): RewindApi => ({});
