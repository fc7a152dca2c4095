import type { PathDraft, ResultBody, SessionEvent } from '../session/events.ts';
import type { Session } from '../session/session.ts';
import type { Clock } from '../util/clock.ts';
import type { Json } from '../util/json.ts';
import type { Machines } from './call.ts';
import type { Workflows } from './host/workflows.ts';
import type { ScriptOutcome, ScriptPreset } from './script-engine.ts';
import type { Listing } from './signature.ts';
import type { Tool } from './tool.ts';

export interface Script {
  code: string;
  limits?: ScriptPreset;
  args?: Json;
}

export interface HostContext {
  /** The call's id, which is the same when a later driver makes the call again. */
  call: string;
  isInScript: boolean;
  signal: AbortSignal;
  clock: Clock;
  session: Session;
  machines: Machines;
  workflows?: Workflows;
  /** Whether the owner is there to answer. */
  canAsk: boolean;
  /** Every tool that can be called here. */
  tools(): Listing[];
  /** Extends the session's path. */
  append(draft: PathDraft): Promise<SessionEvent>;
  /** Wraps a wait for the owner. */
  offTheClock<T>(wait: Promise<T>): Promise<T>;
  /** Runs a script whose calls belong to the present one. */
  runScript(script: Script): Promise<ScriptOutcome>;
}

/** A tool that runs where the session is driven, and needs no machine. A later driver may run a call again. */
export interface HostTool<Input, Value extends Json> extends Tool<Input, Value, HostContext> {
  /** The calls that only read, of a tool that also writes. The input is not checked yet. */
  onlyReads?(input: Record<string, unknown>): boolean;
  /** Though it changes nothing, it waits for the calls before it, and later ones wait for it. */
  goesAlone?: boolean;
  /** What it changes is kept beyond the session, so plan mode refuses it. */
  outlastsSession?: boolean;
  /** What is stored beside the text. */
  details?(value: Value): Pick<ResultBody, 'loaded'>;
}
