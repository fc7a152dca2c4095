import type { Activity } from '../../core/agent/activity.ts';

export async function answerSecrets(_activity: Activity, _signal: AbortSignal): Promise<void> {}
