import { isObject, type Json, type JsonObject } from '../../util/json.ts';
import type { MachineTool } from '../machine-tool.ts';
import { bash } from './bash.ts';
import { jobStop } from './job-stop.ts';
import { monitor } from './monitor.ts';

export const shellTools: readonly MachineTool[] = [bash, monitor, jobStop];

/** The call that ends the job which a finished call left running, given that call's value for a script. */
export function stopCallFor(tool: string, value: Json): { tool: string; input: JsonObject } | undefined {
  const job = tool === bash.name && isObject(value) ? value.job : undefined;
  return typeof job === 'string' ? { tool: jobStop.name, input: { job } } : undefined;
}
