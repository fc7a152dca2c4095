// Takes a call from its stored event to its stored result.
import { type CallBody, callIdOf, type EventOf, type ResultBody } from '../session/events.ts';
import { PURGED } from '../session/transcript.ts';
import type { ScriptStep } from '../session/view.ts';
import type { CallResult } from '../tools/call.ts';
import {
  effectOf,
  hostTool,
  listingOf,
  listings,
  needsMachine,
  scriptToolNames,
  toolNames,
} from '../tools/catalogue.ts';
import { parseInput } from '../tools/input.ts';
import {
  SCRIPT_PRESETS,
  type ScriptCall,
  type ScriptJob,
  type ScriptOutcome,
} from '../tools/script-engine.ts';
import { signatureOf } from '../tools/signature.ts';
import { ignore } from '../util/async.ts';
import { hasCode, LanyardError, messageOf } from '../util/errors.ts';
import { isObject, type Json, type JsonObject } from '../util/json.ts';
import { isDeeperThan, MAX_DEPTH } from './arguments.ts';
import { type Call, type CallOptions, dispatch, NOT_RUN } from './dispatch.ts';
import type { Drive } from './host.ts';

/** The most text that one result puts into the context, in characters. */
const MAX_RESULT_LENGTH = 50_000;
const MAX_SUBJECT_LENGTH = 200;
const SUBJECT_FIELDS = ['command', 'pattern', 'path', 'url', 'query', 'name', 'key', 'action', 'operation'];

type Result = CallResult & ResultBody;

/** What is known of a call's script, however the call ends. */
interface Trace {
  steps: ScriptStep[];
  code?: string;
}

export interface FinishedCall {
  ordinal: number;
  call: Call;
  result: CallResult;
  durationMs: number;
}

export function callOf(event: EventOf<'call'>): Call {
  return { id: callIdOf(event), ...(event.body ?? { tool: PURGED, input: {} }) };
}

/** Settles which machine a call is for. That is stored with it, so it can never move to another. */
export function placeCall({ host, session }: Drive, body: CallBody): CallBody {
  if (!needsMachine(body.tool)) return body;
  const named = body.input.node;
  if (named == null || named === '') return { ...body, node: session.settings.node ?? host.machines.local };
  if (typeof named === 'string') return { ...body, node: named };
  return {
    ...body,
    problem: 'Nothing was run: `node` must be the name of one machine. nodes_list gives the names.',
  };
}

/** Runs a call whose event is stored, and stores its result. */
export async function runCall(drive: Drive, call: Call, options: CallOptions): Promise<CallResult> {
  const { result, durationMs } = await attempt(drive, call, options);
  await record(drive, call, result, durationMs);
  return result;
}

export async function record(drive: Drive, { id }: Call, result: Result, durationMs = 0): Promise<void> {
  const { status, value: _value, ...body } = result;
  await drive.lease.append({
    type: 'result',
    call: id,
    status,
    durationMs,
    body: { ...body, text: clip(body.text) },
  });
  drive.activity.finish(id);
}

async function attempt(
  drive: Drive,
  call: Call,
  options: CallOptions,
): Promise<{ result: Result; durationMs: number }> {
  const began = drive.host.clock.now();
  const trace: Trace = { steps: [] };
  let result: Result;
  try {
    result = await perform(drive, call, options, trace);
  } catch (error) {
    // A node that has seen a higher lease will refuse every other call too.
    if (hasCode(error, 'lease_lost', 'stale_lease')) throw error;
    const status = options.signal.aborted ? 'stopped' : hasCode(error, 'denied') ? 'denied' : 'failed';
    result = { status, text: messageOf(error) };
  }
  const { steps, code } = trace;
  return {
    result: { ...result, ...(steps.length > 0 && { steps: steps.flat() }), ...(code && { code }) },
    durationMs: drive.host.clock.now() - began,
  };
}

async function perform(drive: Drive, call: Call, options: CallOptions, trace: Trace): Promise<Result> {
  if (call.problem) return { status: 'failed', text: call.problem };
  if (options.signal.aborted && !options.resumed) return NOT_RUN;
  if (needsMachine(call.tool)) return dispatch(drive, call, options);

  const tool = hostTool(call.tool);
  if (!tool)
    return {
      status: 'failed',
      text: `There is no tool named ${call.tool}. The tools are ${toolNames.join(', ')}.`,
    };
  const input = parseInput(tool, call.input);
  drive.activity.print(call.id);
  const { host, session, lease } = drive;
  const { signal, want, offTheClock = (wait) => wait } = options;
  const value = await tool.run(input, {
    ...{ call: call.id, isInScript: want === 'value', signal, session, offTheClock },
    ...{ clock: host.clock, machines: host.machines, workflows: host.workflows, canAsk: host.canAsk },
    tools: () => listings(host.machines),
    append: (draft) => lease.append(draft),
    runScript({ code, args, limits = 'default' }) {
      if (code !== call.input.code) trace.code = code;
      const job = { id: call.id, code, args, limits: SCRIPT_PRESETS[limits], signal };
      return runScript(drive, job, (finished) => (trace.steps[finished.ordinal - 1] = stepOf(finished)));
    },
  });
  return { status: 'done', text: tool.render(value, input), value, ...tool.details?.(value) };
}

/** Runs a script. Each of its calls passes the same checks as a direct one. */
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

function stepOf({ call: { tool, node, input }, result, durationMs }: FinishedCall): ScriptStep {
  return { tool, node, subject: subjectOf(input), success: result.status === 'done', durationMs };
}

/** What a call is about, in a few words. */
export function subjectOf(input: JsonObject): string {
  const subject =
    SUBJECT_FIELDS.map((field) => input[field]).find((value) => typeof value === 'string') ?? '';
  return subject.slice(0, MAX_SUBJECT_LENGTH).toWellFormed();
}

function clip(text: string): string {
  if (text.length <= MAX_RESULT_LENGTH) return text;
  const half = MAX_RESULT_LENGTH / 2;
  const gap = `\n[… ${text.length - MAX_RESULT_LENGTH} characters left out; ask for less at a time …]\n`;
  return (text.slice(0, half) + gap + text.slice(-half)).toWellFormed();
}
