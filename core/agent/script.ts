// Runs a script, and takes each of its calls through the same steps as a direct one.
import type { CallResult } from '../tools/call.ts';
import { effectOf, listingOf, scriptToolNames } from '../tools/catalogue.ts';
import type { ScriptCall, ScriptJob, ScriptOutcome } from '../tools/script-engine.ts';
import { signatureOf } from '../tools/signature.ts';
import { ignore } from '../util/async.ts';
import { LanyardError } from '../util/errors.ts';
import { isObject, type Json } from '../util/json.ts';
import { isDeeperThan, MAX_DEPTH } from './arguments.ts';
import { attempt, placeCall, record } from './calls.ts';
import type { Call } from './dispatch.ts';
import type { Drive } from './host.ts';

export interface FinishedCall {
  ordinal: number;
  call: Call;
  result: CallResult;
  durationMs: number;
}

export async function runScript(
  drive: Drive,
  { id, ...job }: { id: string } & Pick<ScriptJob, 'code' | 'args' | 'limits' | 'signal'>,
  onCall: (finished: FinishedCall) => void,
): Promise<ScriptOutcome> {
  const underWay: Promise<unknown>[] = [];
  const outcome = await drive.host.scripts.run({
    ...job,
    tools: scriptToolNames,
    call(made) {
      const value = scriptCall(drive, id, made, onCall);
      underWay.push(value.then(ignore, ignore));
      return value;
    },
  });
  // The calls that the script's end cut short still get their results, before the script's own.
  await Promise.all(underWay);
  return outcome;
}

async function scriptCall(
  drive: Drive,
  script: string,
  { ordinal, tool, input, signal, offTheClock }: ScriptCall,
  onCall: (finished: FinishedCall) => void,
): Promise<Json> {
  if (input != null && !isObject(input)) {
    throw new LanyardError(
      'bad_input',
      `tools.${tool} takes one object, such as tools.file_read({ path: "a.txt" }).`,
    );
  }
  if (isDeeperThan(MAX_DEPTH, input))
    throw new LanyardError(
      'bad_input',
      `The input of ${tool} is nested more than ${MAX_DEPTH} levels deep. Flatten it.`,
    );
  const body = placeCall(drive, { tool, input: input ?? {} });
  const call = { id: `${script}.${ordinal}`, ...body };
  // A read has no effect to account for, and a script may make a thousand.
  const isStored = effectOf(tool, body.input) !== 'reads';
  const store = (): Promise<unknown> => drive.lease.append({ type: 'call', script, ordinal, body });
  if (isStored) await store();

  const { result, durationMs } = await attempt(drive, call, { signal, want: 'value', offTheClock });
  // What a read has for the owner must reach the screen all the same.
  const isShown = !isStored && Boolean(result.files || result.warning);
  if (isShown) await store();
  if (isStored || isShown || drive.session.progress.asks.has(call.id))
    await record(drive, call, result, durationMs);
  else drive.activity.finish(call.id);
  onCall({ ordinal, call, result, durationMs });
  if (result.status === 'done') return result.value ?? null;
  // A tool that only scripts have called is never declared, so this may be the first that the model sees of it.
  const isMisuse = result.text.startsWith(`Bad input for ${tool}.`);
  const usage = isMisuse ? ` Usage: ${signatureOf(listingOf(tool, drive.host.machines))}` : '';
  throw new LanyardError(result.status, result.text + usage);
}
