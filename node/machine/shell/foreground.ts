// Runs one command to its end.
import type { ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import { constants } from 'node:os';
import type { RunOptions } from '../../../core/tools/shell/machine.ts';
import { unlessAborted } from '../../../core/util/async.ts';
import { endTree, killTree } from '../process-tree.ts';
import { type ShellLaunch, spawned } from './launch.ts';

/** How long output is awaited after a command has ended, when something that it started holds the pipes open. */
const LINGER_MS = 500;
const KILLED = 128 + 9;

/** The leaders of the foreground commands under way. */
const running = new Set<number>();
const killRunning = (): void => running.forEach((leader) => killTree(leader));

export async function runInForeground(
  launch: ShellLaunch,
  command: string,
  options: RunOptions,
): Promise<number | undefined> {
  const child = await spawned(launch, {
    stdio: Array<'pipe'>(launch.isSupervised ? 4 : 3).fill('pipe'),
    // On Windows that would mean no console, without which PowerShell does nothing.
    detached: process.platform !== 'win32',
  });
  const leader = child.pid as number;
  if (running.size === 0) process.on('exit', killRunning);
  running.add(leader);
  try {
    return await supervise(child, command, options);
  } finally {
    running.delete(leader);
    if (running.size === 0) process.off('exit', killRunning);
  }
}

async function supervise(
  child: ChildProcess,
  command: string,
  options: RunOptions,
): Promise<number | undefined> {
  const [stdin, stdout, stderr, line] = child.stdio as unknown as [Socket, Socket, Socket, Socket?];
  const streams = { stdout, stderr };
  for (const name of ['stdout', 'stderr'] as const) {
    streams[name].setEncoding('utf8').on('data', (text: string) => options.onOutput(text, name));
  }
  const drained = Promise.all([closing(stdout), closing(stderr)]);
  stdin.end(options.signal.aborted ? '' : command);
  const exitCode = await unlessAborted(exitCodeOf(child, line), options.signal).catch(() => undefined);
  line?.end('\n');
  if (exitCode === undefined) await endTree(child.pid as number);
  await within(LINGER_MS, drained);
  // What was left in the background goes on: its output is dropped, and it does not keep the host alive.
  for (const stream of [stdout, stderr, line]) stream?.removeAllListeners('data').resume().unref();
  child.unref();
  return exitCode;
}

const closing = (stream: Socket): Promise<void> =>
  new Promise((resolve) => stream.once('close', () => resolve()));

function exitCodeOf(child: ChildProcess, line?: Socket): Promise<number> {
  return new Promise((resolve) => {
    if (line)
      line.once('data', (code) => resolve(Number(code.toString()))).once('close', () => resolve(KILLED));
    else child.once('exit', (code, signal) => resolve(code ?? 128 + constants.signals[signal ?? 'SIGKILL']));
  });
}

async function within(ms: number, wait: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  // After a stall, timers fire before pipes are read; the immediate comes after both.
  await Promise.race([wait, new Promise((resolve) => (timer = setTimeout(() => setImmediate(resolve), ms)))]);
  clearTimeout(timer);
}
