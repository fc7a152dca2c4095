// The OS sandbox. Its library keeps one set of bounds for a whole process, and ends its commands with
// that process, so each command gets a process of its own (main.ts).
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdtemp, realpath, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Confinement } from '../../../core/policy/gate.ts';
import type { Sandbox } from '../../../core/tools/machine.ts';
import { randomHex } from '../../../core/util/bytes.ts';
import { LanyardError, messageOf } from '../../../core/util/errors.ts';
import { scratchFolder } from '../shell/scratch.ts';
import { SANDBOX_LIMITS } from './limits.ts';
import type { Plan } from './plan.ts';
import { explainFailure, findPrograms } from './requirements.ts';

export interface Launch {
  argv: string[];
  dir: string;
  env: NodeJS.ProcessEnv;
}

/** scripts/bundle.mjs makes this file from main.ts. Unbundled code uses the last build's. */
const MAIN = import.meta.url.endsWith('.ts') ? '../../../dist/sandbox-process.js' : './sandbox-process.js';

let trial: Promise<string | undefined> | undefined;

export const sandbox: Sandbox = {
  async problem() {
    const problem = await (trial ??= tryOut().catch(messageOf));
    // The owner may mend it while Lanyard runs.
    if (problem) trial = undefined;
    return problem;
  },
};

/** The same launch, confined. Its stdin, stdout and stderr pass through. Call `release` once it has ended. */
export async function confine(
  launch: Launch,
  bounds: Confinement,
): Promise<Launch & { release(): Promise<void> }> {
  const { NODE_OPTIONS: nodeOptions, ...env } = launch.env;
  const id = randomHex(8);
  const plan: Plan = {
    v: 1,
    id,
    argv: launch.argv,
    bounds,
    ledger: join(scratchFolder(), 'sandbox'),
    temp: join(await realpath(tmpdir()), `lanyard-sandbox-${id}`),
    programs: findPrograms(),
    nodeOptions,
  };
  const text = JSON.stringify(plan);
  if (Buffer.byteLength(text) > SANDBOX_LIMITS.planBytes) {
    throw new LanyardError(
      'no_sandbox',
      `The sandbox's paths and hosts take over ${SANDBOX_LIMITS.planBytes / 1000} KB. Use fewer rules, with globs.`,
    );
  }
  return {
    argv: [process.execPath, fileURLToPath(new URL(MAIN, import.meta.url)), text],
    dir: launch.dir,
    env,
    // The process tidies up by itself, unless it is killed.
    release: async () => (await import('./ledger.ts')).release(plan).catch(() => {}),
  };
}

/** Runs a confined command, which must be able to write in its folder and not beside it. */
async function tryOut(): Promise<string | undefined> {
  const outside = await realpath(await mkdtemp(join(tmpdir(), 'lanyard-trial-')));
  try {
    const dir = await mkdtemp(join(outside, 'project-'));
    const script = 'echo > inside; (echo > ../beside) 2>/dev/null; exit 0';
    const { argv, env, release } = await confine(
      { argv: ['/bin/sh', '-c', script], dir, env: { PATH: process.env.PATH } },
      { writable: [dir], unwritable: [], unreadable: [], hosts: [] },
    );
    const failure = await new Promise<string | undefined>((resolve) => {
      const options = { cwd: dir, env, timeout: SANDBOX_LIMITS.trialMs };
      execFile(argv[0] as string, argv.slice(1), options, (error, _stdout, stderr) =>
        resolve(error ? stderr.trim() || `it ended with ${error.signal ?? error.code}` : undefined),
      );
    });
    await release();
    if (failure) return explainFailure(failure);
    if (existsSync(join(dir, 'inside')) && !existsSync(join(outside, 'beside'))) return undefined;
    return 'The sandbox starts, but does not keep a command to its folder. Update the system, or turn the sandbox off.';
  } finally {
    await rm(outside, { recursive: true, force: true });
  }
}
