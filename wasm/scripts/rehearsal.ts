import { SCRIPT_PRESETS } from '../../core/tools/script-engine.ts';
import { ignore } from '../../core/util/async.ts';
import { instantiate } from './instance.ts';
import { Sandbox } from './sandbox.ts';

const CODE = `async function list() {
  return tools.list({ pattern: '*' });
}
const paths = await list();
if (!paths) throw new Error('None.');
return { count: paths.filter((path) => path.length > 0).length };`;

/**
 * Runs a small script in an instance that is then thrown away. A thread compiles each function of
 * QuickJS when it is first called, which would otherwise be most of a script's start.
 */
export async function rehearse(wasmModule: WebAssembly.Module): Promise<void> {
  const limits = SCRIPT_PRESETS.quick;
  const sandbox = new Sandbox(await instantiate(wasmModule, limits.memoryBytes), ignore);
  sandbox.start({ type: 'start', code: CODE, argsJson: '{}', tools: ['list'], limits });
  sandbox.answer({ type: 'answer', ordinal: 1, ok: true, json: '["a"]' });
}
