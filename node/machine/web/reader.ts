// Parses a stranger's documents in a thread that can be ended, as a parser can be made to take hours or gigabytes.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { WEB_LIMITS } from '../../../core/tools/web/limits.ts';
import { limiter, unlessAborted, withController } from '../../../core/util/async.ts';
import type { Clock } from '../../../core/util/clock.ts';
import { hasCode, LanyardError, messageOf } from '../../../core/util/errors.ts';
import type { Jobs } from './reading/thread.ts';

const THREADS = 2;
const WATCH_MS = 100;
const TOO_LARGE = 'it took too much memory';
const REMEDIES: Record<keyof Jobs, string> = {
  html: 'Fetch it with format "raw" to read its source.',
  pdf: 'It may be damaged, or locked with a password.',
  results: 'Try again, or choose another search provider.',
};

export class Reader {
  readonly #turn = limiter(THREADS);

  constructor(private readonly clock: Clock) {}

  read<Job extends keyof Jobs>(
    job: Job,
    input: Parameters<Jobs[Job]>[0],
    signal: AbortSignal,
  ): Promise<Awaited<ReturnType<Jobs[Job]>>> {
    const read = this.#turn(() =>
      withController(signal, async (controller) => {
        signal.throwIfAborted();
        // scripts/bundle.mjs makes this file from reading/thread.ts.
        const worker = new Worker(new URL('./reader-thread.js', import.meta.url), {
          workerData: { job, input },
          env: {},
          execArgv: [],
          // What a parser prints is not for the terminal.
          stdout: true,
          stderr: true,
          resourceLimits: { maxOldGenerationSizeMb: WEB_LIMITS.convertMegabytes },
        });
        const cancel = this.clock.after(WEB_LIMITS.convertMs, () =>
          controller.abort(new Error(`it took over ${WEB_LIMITS.convertMs / 1000} seconds`)),
        );
        // The thread's limit leaves out buffers, which is what a PDF unpacks into.
        const most = process.memoryUsage.rss() + WEB_LIMITS.convertMegabytes * 2 ** 20;
        const watch = setInterval(() => {
          if (process.memoryUsage.rss() > most) controller.abort(new Error(TOO_LARGE));
        }, WATCH_MS);
        try {
          return (await once(worker, 'message', { signal: controller.signal }))[0];
        } catch (cause) {
          const message = `The document could not be read: ${reasonOf(controller.signal.reason ?? cause)}. ${REMEDIES[job]}`;
          throw new LanyardError('unreadable', message, { cause: controller.signal.reason ?? cause });
        } finally {
          cancel();
          clearInterval(watch);
          void worker.on('error', () => {}).terminate();
        }
      }),
    );
    return unlessAborted(read, signal);
  }
}

function reasonOf(error: unknown): string {
  if (hasCode(error, 'ERR_WORKER_OUT_OF_MEMORY')) return TOO_LARGE;
  return /call stack/.test(messageOf(error))
    ? 'it is nested too deeply'
    : messageOf(error).replace(/\.$/, '');
}
