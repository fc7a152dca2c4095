import * as z from 'zod';
import type { ToolSpec } from '../models/model.ts';
import type { Json, JsonObject } from '../util/json.ts';
import { bash } from './shell/bash.ts';
import type { Effect, HostMachines } from './call.ts';
import type { HostTool } from './host-tool.ts';
import { machineTools } from './machine-tools.ts';
import { nodesList } from './host/nodes-list.ts';
import { runScript } from './host/run-script.ts';

const hostTools: HostTool<unknown, Json>[] = [runScript, nodesList];
const allTools = [...machineTools, ...hostTools];

export const toolNames = allTools.map(({ name }) => name);

/** A script cannot start another: each would bring limits of its own. */
export const scriptToolNames = toolNames.filter((name) => name !== runScript.name);

export function hostTool(name: string): HostTool<unknown, Json> | undefined {
  return hostTools.find((tool) => tool.name === name);
}

export function needsMachine(name: string): boolean {
  return machineTools.some((tool) => tool.name === name);
}

/** A tool that does not exist changes nothing. */
export function effectOf(name: string): Effect {
  return allTools.find((tool) => tool.name === name)?.effect ?? 'reads';
}

let specs: ToolSpec[] | undefined;

/** The tools as a model is told of them. With `onlyFiles`, nothing that needs a shell or another machine. */
export function toolSpecs({ onlyFiles }: Pick<HostMachines, 'onlyFiles'> = {}): ToolSpec[] {
  specs ??= allTools.map(({ name, description, input }) => {
    const { $schema: _dialect, ...schema } = z.toJSONSchema(input, { io: 'input' });
    return { name, description, schema: schema as JsonObject };
  });
  return onlyFiles
    ? specs.filter(({ name }) => name !== bash.name && name !== nodesList.name).map(withoutNode)
    : specs;
}

function withoutNode(spec: ToolSpec): ToolSpec {
  const { node: _node, ...properties } = spec.schema.properties as JsonObject;
  return { ...spec, schema: { ...spec.schema, properties } };
}
