import type { Model, ModelChoice } from '../models/model.ts';
import type { Lease, Session } from '../session/session.ts';
import type { HostMachines } from '../tools/call.ts';
import type { Workflows } from '../tools/host/workflows.ts';
import type { ScriptEngine } from '../tools/script-engine.ts';
import type { Clock } from '../util/clock.ts';
import type { Activity } from './activity.ts';

export const DEFAULT_MAX_STEPS = 500;

/** What a worker or a command hands the loop. */
export interface AgentHost {
  clock: Clock;
  machines: HostMachines;
  scripts: ScriptEngine;
  workflows?: Workflows;
  model(choice: ModelChoice): Promise<Model>;
  /** Whether someone is there to answer a permission request. If not, the call is refused. */
  canAsk: boolean;
  /** Whether to wait for a provider's limit that resets in hours. If not, the turn fails. */
  parks?: boolean;
  /** The most requests to the model in one turn. */
  maxSteps?: number;
}

/** A session while this host drives it. */
export interface Drive {
  host: AgentHost;
  session: Session;
  lease: Lease;
  activity: Activity;
}
