import { execFile } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { SCRIPT_PRESETS } from '../../core/tools/script-engine.ts';
import { nodeScriptEngine } from '../../node/scripts/engine.ts';
import { bundleScriptThread } from '../../scripts/bundle.mjs';
import { engineCases } from './engine-cases.ts';

engineCases(nodeScriptEngine);

// In Chromium the worker's own stack runs out first, which leaves no trace of the script.
test('endless recursion names its line', async () => {
  const { output } = await nodeScriptEngine().run({
    code: '1;\nconst f = () => f() + 1;\nf();',
    tools: [],
    limits: SCRIPT_PRESETS.default,
    signal: new AbortController().signal,
    call: async () => null,
  });
  expect(output).toMatch(/stack limit.*\(line 2\)$/);
});

/** Bundles a program that runs a script twice and prints the outputs. `start` waits for it to exit. */
async function program() {
  const dir = await mkdtemp(join(tmpdir(), 'lanyard-'));
  onTestFinished(() => rm(dir, { recursive: true, force: true }));
  const contents = `
    import { SCRIPT_PRESETS } from '../../core/tools/script-engine.ts';
    import { nodeScriptEngine } from '../../node/scripts/engine.ts';
    const job = { code: 'return 6 * 7', tools: [], limits: SCRIPT_PRESETS.default, signal: new AbortController().signal };
    for (const _ of [1, 2]) console.log((await nodeScriptEngine().run(job)).output);`;
  const outfile = join(dir, 'main.mjs');
  const stdin = { contents, resolveDir: import.meta.dirname };
  await build({ stdin, outfile, bundle: true, platform: 'node', format: 'esm', tsconfigRaw: {} });
  const start = async () =>
    (await promisify(execFile)(process.execPath, [outfile], { timeout: 60_000 })).stdout;
  return { dir, start };
}

test('a script keeps a process alive, and the spare thread does not', async () => {
  const { dir, start } = await program();
  await bundleScriptThread(dir);
  expect(await start()).toBe('42\n42\n');
});

test.each(['script-thread.js', 'quickjs.wasm'])('without %s, scripts fail and name it', async (file) => {
  const { dir, start } = await program();
  await bundleScriptThread(dir);
  await rm(join(dir, file));
  const failure = expect.stringMatching(`^The script engine failed: .*${file}`);
  expect((await start()).trim().split('\n')).toEqual([failure, failure]);
});
