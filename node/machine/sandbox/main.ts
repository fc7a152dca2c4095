// The process that confines one command. It stands in the command's place: same input, output and exit code.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeSync } from 'node:fs';
import { constants } from 'node:os';
import { messageOf } from '../../../core/util/errors.ts';
import { release } from './ledger.ts';
import { type Manager, startManager } from './network.ts';
import { NOT_STARTED, type Plan } from './plan.ts';
import { wrapForLinux, wrapForMac } from './wrap.ts';

/** Not through `process.stderr`, which would make the command's own descriptor non-blocking. */
function tell(note: string): void {
  try {
    writeSync(2, `Sandbox: ${note}\n`);
  } catch {
    // Nobody reads it any more.
  }
}

async function run(plan: Plan): Promise<number> {
  const cwd = process.cwd();
  const env = { ...process.env, NODE_OPTIONS: plan.nodeOptions };
  // The library starts helpers by name, and the command's PATH may lead into the project.
  process.env.PATH = '/usr/bin:/bin';

  let child: ChildProcess | undefined;
  let stopped: NodeJS.Signals | undefined;
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP'] as const) {
    process.on(signal, () => {
      stopped = signal;
      child?.kill(signal);
    });
  }

  let proxy: Manager | undefined;
  try {
    if (plan.v !== 1) throw new Error('Lanyard was updated while it ran. Start it again.');
    const isLinux = process.platform === 'linux';
    if (plan.bounds.hosts.length > 0) {
      if (isLinux && !plan.programs.socat)
        tell('the network is closed, since reaching a listed host takes socat. Install it.');
      else proxy = await startManager(plan, tell);
    }
    const line = await (isLinux ? wrapForLinux : wrapForMac)(plan, proxy);
    if (stopped) return 128 + constants.signals[stopped];
    // With `exec`, bubblewrap is this process's child, and so dies with it.
    child = spawn('/bin/sh', ['-c', `exec ${line}`], { cwd, env, stdio: 'inherit' });
    const [code, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals];
    return code ?? 128 + constants.signals[signal];
  } catch (error) {
    tell(`the command was not run. ${messageOf(error)}`);
    return NOT_STARTED;
  } finally {
    await Promise.allSettled([proxy?.reset(), release(plan)]);
  }
}

process.exit(await run(JSON.parse(process.argv[2] ?? '{}') as Plan));
