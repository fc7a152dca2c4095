import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { bundleScriptThread } from '../../scripts/bundle.mjs';
import { root } from '../../scripts/project.mjs';

const RUNS = 21;
const LOOK_MS = 200;
const IDLE_MICROSECONDS = 4000;
const MAX_LOOKS = 25;

const median = (times) => times.toSorted((a, b) => a - b)[times.length >> 1];

function timed(task) {
  const began = performance.now();
  task();
  return performance.now() - began;
}

/** Waits until this process is idle, which means that the spare thread is ready. */
async function rested() {
  for (let looks = 0; looks < MAX_LOOKS; looks++) {
    const before = process.cpuUsage();
    await sleep(LOOK_MS);
    const { user, system } = process.cpuUsage(before);
    if (user + system < IDLE_MICROSECONDS) return;
  }
}

/** The command's own engine and thread, bundled as its build does. */
async function loadEngine(folder) {
  const contents = `export { nodeScriptEngine } from './node/scripts/engine.ts';
    export { SCRIPT_PRESETS } from './core/tools/script-engine.ts';
    export { scriptToolNames } from './core/tools/catalogue.ts';`;
  const outfile = join(folder, 'engine.mjs');
  const options = {
    bundle: true,
    platform: 'node',
    format: 'esm',
    tsconfig: join(root, 'tsconfig.node.json'),
  };
  await build({ stdin: { contents, resolveDir: root }, outfile, ...options });
  await bundleScriptThread(folder);
  writeFileSync(join(folder, 'package.json'), '{"type": "module"}');
  return import(pathToFileURL(outfile));
}

/** A script is timed from `run` until its first tool call reaches the host. */
export async function startTimes(scratch) {
  // Node goes first: a fork is slower from a process that has the engine's threads, and slows them in turn.
  // An empty environment keeps NODE_OPTIONS from slowing it.
  const node = Array.from({ length: RUNS }, () =>
    timed(() => execFileSync(process.execPath, ['-e', '0'], { env: {}, stdio: 'ignore' })),
  );

  const { nodeScriptEngine, SCRIPT_PRESETS, scriptToolNames } = await loadEngine(join(scratch, 'engine'));
  async function script() {
    let calledAt;
    const began = performance.now();
    const { output } = await nodeScriptEngine().run({
      code: 'return (await tools.glob({ pattern: "*" })).length;',
      tools: scriptToolNames,
      limits: SCRIPT_PRESETS.default,
      signal: new AbortController().signal,
      call: async () => ((calledAt = performance.now()), ['a', 'b']),
    });
    if (output !== '2') throw new Error(`The script gave: ${output}`);
    return calledAt - began;
  }

  const cold = await script();
  const warm = [];
  while (warm.length < RUNS) warm.push(await rested().then(script));
  return { cold, warm: median(warm), node: median(node), runs: RUNS };
}
