// A node that a service manager starts has a bare PATH. The owner's tools are on the one that their profile makes.
import { spawn } from 'node:child_process';
import { homedir, userInfo } from 'node:os';
import { delimiter, isAbsolute } from 'node:path';
import { randomHex } from '../../../core/util/bytes.ts';
import { commandEnvironment } from '../environment.ts';
import { killTree } from '../process-tree.ts';

const PATIENCE_MS = 5000;
/** How much of a profile's chatter is held while the answer is looked for. */
const HELD_LENGTH = 200_000;
/** What `login` starts from. With Lanyard's own PATH, the profile's part could not be told from the rest. */
const BARE_PATH = '/usr/local/bin:/usr/bin:/bin';

let asked: Promise<string[]> | undefined;

/** The folders on the login shell's PATH, or none if it does not tell. It is asked once, for the first command. */
export function loginFolders(): Promise<string[]> {
  return (asked ??= process.platform === 'win32' ? Promise.resolve([]) : askLoginShell().catch(() => []));
}

export async function askLoginShell(patienceMs = PATIENCE_MS): Promise<string[]> {
  const shell = process.env.SHELL || userInfo().shell;
  if (!shell || !isAbsolute(shell)) return [];
  const mark = randomHex(8);
  // Every shell reads single quotes alike, and hands PATH to a child in the same form.
  const command = `/bin/sh -c 'printf "%s" "${mark}<$PATH>${mark}"'`;
  // Interactive, because version managers install themselves in .zshrc and .bashrc. csh takes -l only by itself.
  const flags = /csh$/.test(shell) ? ['-i'] : ['-l', '-i'];
  const child = spawn(shell, [...flags, '-c', command], {
    cwd: homedir(),
    env: { ...commandEnvironment(), PATH: BARE_PATH, LANYARD_READING_PATH: '1' },
    stdio: ['ignore', 'pipe', 'ignore'],
    detached: true,
  });
  const answer = new RegExp(`${mark}<(?!\\$PATH>)(.*)>${mark}`);
  let timer: NodeJS.Timeout | undefined;
  const path = await new Promise<string>((resolve) => {
    let printed = '';
    child.stdout.setEncoding('utf8').on('data', (text: string) => {
      printed = (printed + text).slice(-HELD_LENGTH);
      const found = answer.exec(printed)?.[1];
      if (found !== undefined) resolve(found);
    });
    child.on('error', () => resolve('')).on('close', () => resolve(''));
    timer = setTimeout(() => {
      if (child.exitCode === null && child.signalCode === null) killTree(child.pid as number);
      resolve('');
    }, patienceMs);
  });
  clearTimeout(timer);
  child.stdout.destroy();
  child.unref();
  // A relative entry would let a project supply any program.
  return path.split(delimiter).filter((folder) => isAbsolute(folder));
}

/**
 * `path` in its own order, so that an active virtual environment stays first. Each login folder that it lacks goes
 * before the first one that the login shell has after it, so that Homebrew still comes before /usr/bin.
 */
export function withLoginFolders(path: string, login: readonly string[]): string {
  const folders = path ? path.split(delimiter) : [];
  login.forEach((folder, at) => {
    if (folders.includes(folder)) return;
    const next = login.slice(at + 1).find((later) => folders.includes(later));
    folders.splice(next === undefined ? folders.length : folders.indexOf(next), 0, folder);
  });
  return folders.join(delimiter);
}
