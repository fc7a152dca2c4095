import { setImmediate } from 'node:timers/promises';

const STRETCH_MS = 20;

let lastBreath = 0;

/**
 * Over many small files, blocking calls are several times quicker than the thread pool.
 * Awaited between them, this lets heartbeats, Stop and other sessions through.
 */
export async function breathe(): Promise<void> {
  if (performance.now() - lastBreath < STRETCH_MS) return;
  await setImmediate();
  lastBreath = performance.now();
}
