// Ending a command together with all that it started, also what has left its process group.
import { execFile, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { hasCode } from '../../core/util/errors.ts';

/** How long a command gets to clean up after SIGTERM. */
const GRACE_MS = 1000;
const POLL_MS = 25;

interface Process {
  pid: number;
  parent: number;
  /** The session's leader, or the group's where the system does not tell. */
  leader: number;
}

/** Empty for a process that has ended, or that is not ours to look into. */
function procFile(pid: number | string, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'latin1');
  } catch {
    return '';
  }
}

/** The fields of proc_pid_stat(5) from the third on, unless the process has ended. */
function statOf(pid: number | string): string[] | undefined {
  const stat = procFile(pid, 'stat');
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return stat && fields[0] !== 'Z' ? fields : undefined;
}

function fromProc(): Process[] {
  return readdirSync('/proc').flatMap((name) => {
    const stat = /^\d+$/.test(name) && statOf(name);
    return stat ? { pid: Number(name), parent: Number(stat[1]), leader: Number(stat[3]) } : [];
  });
}

function fromPs(): Process[] {
  const { stdout } = spawnSync('/bin/ps', ['-A', '-o', 'pid=', '-o', 'ppid=', '-o', 'pgid='], {
    encoding: 'utf8',
  });
  return [...(stdout ?? '').matchAll(/(\d+) +(\d+) +(\d+)/g)].map(([, pid, parent, group]) => ({
    pid: Number(pid),
    parent: Number(parent),
    leader: Number(group),
  }));
}

/** The living processes of `leader`'s session, among `known` or with `tag`, and their descendants. */
function treeOf(leader: number | undefined, known: readonly number[] = [], tag?: string): number[] {
  const isLinux = process.platform === 'linux';
  const all = isLinux ? fromProc() : fromPs();
  const isTagged = (pid: number): boolean =>
    isLinux && tag !== undefined && procFile(pid, 'environ').split('\0').includes(tag);
  const tree = new Set(
    all
      .filter((one) => one.leader === leader || known.includes(one.pid) || isTagged(one.pid))
      .map(({ pid }) => pid),
  );
  for (const member of tree) {
    for (const { pid, parent } of all) if (parent === member) tree.add(pid);
  }
  return [...tree];
}

/** Gives those that belong to another user. */
function send(signal: NodeJS.Signals, pids: readonly number[]): number[] {
  return pids.filter((pid) => {
    try {
      return !process.kill(pid, signal);
    } catch (error) {
      return hasCode(error, 'EPERM');
    }
  });
}

const windowsProgram = (path: string): string =>
  join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', path);

export function killTree(leader: number): void {
  if (process.platform !== 'win32') send('SIGKILL', [...treeOf(leader), -leader]);
  else spawnSync(windowsProgram('taskkill.exe'), ['/pid', String(leader), '/t', '/f'], { windowsHide: true });
}

export interface EndOptions {
  /** `NAME=value` in the environment of each member. On Linux it finds a daemon that has left session and parent. */
  tag?: string;
  /** The leader is not asked to end: it does so by itself after the others. */
  sparesLeader?: boolean;
}

/** Asks first, and kills what is left after a moment. Windows has no way to ask. Gives what it may not kill. */
export async function endTree(
  leader: number | undefined,
  { tag, sparesLeader }: EndOptions = {},
): Promise<number[]> {
  if (process.platform === 'win32') {
    if (leader !== undefined) killTree(leader);
    return [];
  }
  let tree = treeOf(leader, [], tag);
  send('SIGTERM', sparesLeader ? tree.filter((pid) => pid !== leader) : tree);
  for (const deadline = performance.now() + GRACE_MS; tree.length && performance.now() < deadline;) {
    await sleep(POLL_MS);
    tree = treeOf(leader, tree, tag);
  }
  if (tree.length && leader !== undefined) send('SIGKILL', [-leader]);
  return send('SIGKILL', tree);
}

export function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** When a living process began, in words that differ for any other process that ever has its pid. */
export async function birthOf(pid: number): Promise<string | undefined> {
  if (!Number.isInteger(pid) || pid <= 1) return undefined;
  if (process.platform === 'linux') {
    const ticks = statOf(pid)?.[19];
    return ticks && `${procFile('sys', 'kernel/random/boot_id').trim()}/${ticks}`;
  }
  if (!exists(pid)) return undefined;
  const asked =
    process.platform === 'win32'
      ? promisify(execFile)(
          windowsProgram('WindowsPowerShell\\v1.0\\powershell.exe'),
          ['-NoProfile', '-NonInteractive', '-Command', `(Get-Process -Id ${pid}).StartTime.ToFileTimeUtc()`],
          { windowsHide: true },
        )
      : promisify(execFile)('/bin/ps', ['-o', 'lstart=', '-p', String(pid)], {
          env: { TZ: 'UTC', LC_ALL: 'C' },
        });
  return asked.then(
    ({ stdout }) => stdout.trim() || undefined,
    () => undefined,
  );
}
