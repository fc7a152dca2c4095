import type { ScriptEngine, ScriptLimits } from '../../core/tools/script-engine.ts';
import { systemClock } from '../../core/util/clock.ts';
import { messageOf } from '../../core/util/errors.ts';
import { broken, MAX_CODE_LENGTH, stopped, tooMuchCode } from './failures.ts';
import type { SpawnThread } from './messages.ts';
import { Supervisor } from './supervisor.ts';

/** Gives each script a thread of its own. Once a script has run, one spare thread stays warm. */
export function threadedScriptEngine(spawn: SpawnThread): ScriptEngine {
  let spare: Supervisor | undefined;

  function take(): Supervisor {
    const supervisor = spare?.usable ? spare : new Supervisor(spawn);
    spare = undefined;
    return supervisor;
  }

  /** The next script is likely to have the limits of the last. */
  function warmUp({ memoryBytes }: ScriptLimits): void {
    if (spare) return;
    try {
      spare = new Supervisor(spawn);
      spare.prepare(memoryBytes);
    } catch {
      // The next script starts a thread itself, and reports why it cannot.
    }
  }

  return {
    async run(job) {
      if (job.signal.aborted) return stopped();
      if (job.code.length > MAX_CODE_LENGTH) return tooMuchCode(job.code.length);
      try {
        return await take().run(job);
      } catch (error) {
        return broken(messageOf(error));
      } finally {
        // Starting a thread takes longer than a short script, whose result need not wait for it.
        systemClock.after(0, () => warmUp(job.limits));
      }
    },
  };
}
