import * as z from 'zod';
import { LanyardError } from '../../util/errors.ts';
import type { HostTool } from '../host-tool.ts';
import { SCRIPT_PRESETS, type ScriptPreset } from '../script-engine.ts';

const { quick, default: usual, extended } = SCRIPT_PRESETS;

export const runScript: HostTool<{ code: string; limits?: ScriptPreset }, string> = {
  name: 'run_script',
  description:
    'Run JavaScript, as the body of an async function, that calls the other tools: `await tools.NAME(input)`. ' +
    'Only what it returns comes back, so use it for many files or machines. Promise.all runs calls at once. ' +
    "file_read gives the file's whole text, glob string[], grep {path,line,text}[], " +
    'bash {exit_code,stdout,stderr}, nodes_list {name,online}[]. A failed call rejects. No imports or network.',
  input: z.object({
    code: z.string().min(1),
    limits: z
      .enum(['quick', 'default', 'extended'])
      .optional()
      .describe(`${quick.calls}, ${usual.calls} or ${extended.calls} calls`),
  }),
  // A script may write and run, so it goes alone among a reply's calls.
  effect: 'runs',
  returns: 'string',
  async run({ code, limits = 'default' }, context) {
    const { success, output } = await context.runScript(code, limits);
    if (!success) throw new LanyardError('script_failed', output);
    return output;
  },
  render: (output) => output || 'The script returned nothing.',
};
