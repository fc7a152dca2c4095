import { type ChildProcess, spawn, type StdioOptions } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, open, realpath } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Processes, RunOptions } from '../../core/tools/shell/machine.ts';
import { LanyardError, messageOf } from '../../core/util/errors.ts';
import { commandEnvironment } from './environment.ts';
import { endTree, killTree } from './process-tree.ts';
import { findProgram } from './programs.ts';

/** How long output is awaited after a command has ended, when something that it started holds the pipes open. */
const LINGER_MS = 500;
const KILLED = 128 + 9;

/** The command comes on stdin, since Linux takes no argument over 128 KB. */
const RUN_STDIN = 'eval "$(cat)" </dev/null';

/**
 * Runs the shell (`"$@"`) for a foreground command. Descriptor 3 is a line to the host.
 * - The exit code goes down that line as soon as the shell ends, whoever still holds its output.
 * - If the line closes unanswered, the host has died, and the process group is killed.
 * - Output passes through `cat`: Node's pipes are sockets, on which `> /dev/stderr` fails.
 */
function supervisor(merge: boolean): string {
  const watch = `(trap '' TERM; read -r _ <&3 || kill -KILL 0) >/dev/null 2>&1 &`;
  const forward = `(trap '' TERM; exec cat 3>&- 4>&-)`;
  const shell = (redirect: string): string =>
    `(trap : TERM; (exec "$@" ${redirect} 3>&- 4>&-); echo $? >&3) 2>/dev/null`;
  const pipeline = merge ? shell('2>&1') : `{ ${shell('2>&1 >&4')} | ${forward} >&2; } 4>&1`;
  return `${watch}\n${pipeline} | ${forward}\nwait`;
}

/** The leaders of the foreground commands under way. */
const running = new Set<number>();
const killRunning = (): void => running.forEach((leader) => killTree(leader));

export const shellOf = (_home: string): Processes => shell;

/** The shell of this machine. */
export const shell: Processes = {
  async run(command, options) {
    const argv = ['/bin/sh', '-c', supervisor(options.merge), 'sh', ...shellArguments()];
    const child = await launch(argv, options.dir, ['pipe', 'pipe', 'pipe', 'pipe']);
    const leader = child.pid as number;
    if (running.size === 0) process.on('exit', killRunning);
    running.add(leader);
    try {
      return await supervise(child, command, options);
    } finally {
      running.delete(leader);
      if (running.size === 0) process.off('exit', killRunning);
    }
  },

  async start(command, dir) {
    const log = join(await realpath(await mkdtemp(join(tmpdir(), 'lanyard-job-'))), 'output.log');
    const file = await open(log, 'ax', 0o600);
    try {
      const child = await launch(shellArguments(), dir, ['pipe', file.fd, file.fd]);
      child.unref();
      await new Promise<void>((resolve) => child.stdin?.end(command, resolve));
      return { pid: child.pid as number, log };
    } finally {
      await file.close();
    }
  },
};

function shellArguments(): string[] {
  const bash = findProgram('bash');
  // With a socket for stdin, bash takes itself for a remote shell and reads ~/.bashrc.
  return bash ? [bash, '--norc', '-c', RUN_STDIN, 'bash'] : ['/bin/sh', '-c', RUN_STDIN, 'sh'];
}

/** In a session of its own, so that it has no terminal and can be ended as a whole. */
async function launch(
  [program = '', ...args]: string[],
  cwd: string,
  stdio: StdioOptions,
): Promise<ChildProcess> {
  const child = spawn(program, args, {
    cwd,
    stdio,
    detached: true,
    env: { ...commandEnvironment(), PWD: cwd },
  });
  // A write to a process that has just ended fails; its exit is what gets reported.
  for (const stream of child.stdio ?? []) stream?.on('error', () => {});
  await once(child, 'spawn').catch((error: unknown) => {
    throw new LanyardError(
      'no_shell',
      `Cannot start ${program} in ${cwd} (${messageOf(error)}). Check both.`,
    );
  });
  return child;
}

async function supervise(
  child: ChildProcess,
  command: string,
  options: RunOptions,
): Promise<number | undefined> {
  const [stdin, stdout, stderr, line] = child.stdio as unknown as [Socket, Socket, Socket, Socket];
  const streams = { stdout, stderr };
  for (const name of ['stdout', 'stderr'] as const) {
    streams[name].setEncoding('utf8').on('data', (text: string) => options.onOutput(text, name));
  }
  const drained = Promise.all([closing(stdout), closing(stderr)]);
  stdin.end(options.signal.aborted ? '' : command);
  const exitCode = await exitCodeFrom(line, options.signal);
  line.end('\n');
  if (exitCode === undefined) await endTree(child.pid as number);
  await within(LINGER_MS, drained);
  // What was left in the background goes on: its output is dropped, and it does not keep the host alive.
  for (const stream of [stdout, stderr, line]) stream.removeAllListeners('data').resume().unref();
  child.unref();
  return exitCode;
}

const closing = (stream: Socket): Promise<void> =>
  new Promise((resolve) => stream.once('close', () => resolve()));

/** `undefined` if `signal` aborts first. */
function exitCodeFrom(line: Socket, signal: AbortSignal): Promise<number | undefined> {
  return new Promise((resolve) => {
    const settle = (exitCode?: number): void => {
      signal.removeEventListener('abort', abort);
      resolve(exitCode);
    };
    const abort = (): void => settle();
    if (signal.aborted) return abort();
    signal.addEventListener('abort', abort);
    line.once('data', (code) => settle(Number(code.toString()))).once('close', () => settle(KILLED));
  });
}

async function within(ms: number, wait: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  // After a stall, timers fire before pipes are read; the immediate comes after both.
  await Promise.race([wait, new Promise((resolve) => (timer = setTimeout(() => setImmediate(resolve), ms)))]);
  clearTimeout(timer);
}
