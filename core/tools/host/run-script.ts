import * as z from 'zod';
import { LanyardError } from '../../util/errors.ts';
import type { HostContext, HostTool, Script } from '../host-tool.ts';
import { SCRIPT_PRESETS } from '../script-engine.ts';

const { quick, default: usual, extended } = SCRIPT_PRESETS;

export const preset = z
  .enum(['quick', 'default', 'extended'])
  .optional()
  .describe(`${quick.calls}, ${usual.calls} or ${extended.calls} calls`);

export const runScript: HostTool<Script, string> = {
  name: 'run_script',
  // The catalogue adds the signatures.
  description:
    'Run JavaScript, as the body of an async function, that calls the other tools: `await tools.NAME(input)`. ' +
    'Only what it returns comes back, so use it for many files or machines. Promise.all runs calls at once. ' +
    "file_read gives the file's whole text. A failed call rejects. No imports or network.",
  input: z.object({ code: z.string().min(1), limits: preset }),
  // A script may write and run, so it goes alone among a reply's calls.
  effect: 'runs',
  returns: 'string',
  run: outputOf,
  render: (output) => output || 'The script returned nothing.',
};

export async function outputOf(script: Script, context: HostContext): Promise<string> {
  const { success, output } = await context.runScript(script);
  if (!success) throw new LanyardError('script_failed', output);
  return output;
}
