import type { SessionParts } from '../parts.ts';
import type { SecretsApi } from './api.ts';

export const secretsApi = (_parts: SessionParts): SecretsApi => ({});
