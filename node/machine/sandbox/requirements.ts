// What the sandbox needs of a machine, and what to tell the owner when that is missing.
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { LanyardError } from '../../../core/util/errors.ts';
import { findProgram, isRunnable } from '../programs.ts';
import type { Plan } from './plan.ts';

const refuse = (message: string): never => {
  throw new LanyardError('no_sandbox', message);
};

export function findPrograms(): Plan['programs'] {
  if (process.platform !== 'linux' && process.platform !== 'darwin') {
    refuse('The sandbox runs on Linux and macOS only. On Windows, run Lanyard in WSL 2.');
  }
  const bash = find('bash') ?? refuse('The sandbox needs bash. Install it with your package manager.');
  if (process.platform === 'darwin') return { bash };
  const bwrap =
    find('bwrap') ??
    refuse('The sandbox needs bubblewrap. Install it, for example with `sudo apt install bubblewrap socat`.');
  return { bash, bwrap, socat: find('socat'), seccomp: findSeccomp() };
}

/** `npm start` puts node_modules/.bin first on PATH, where a confined command may be able to write. */
function find(name: string): string | undefined {
  const found = findProgram(name);
  return found?.includes('/node_modules/') ? [`/usr/bin/${name}`, `/bin/${name}`].find(isRunnable) : found;
}

/** Without this filter a command could reach Unix sockets, such as Docker's, and so leave the sandbox. */
function findSeccomp(): string {
  let library: string;
  try {
    library = dirname(createRequire(import.meta.url).resolve('@anthropic-ai/sandbox-runtime/package.json'));
  } catch {
    return refuse("The sandbox's library is not installed. Run `npm ci` in Lanyard's folder.");
  }
  const path = join(library, 'vendor/seccomp', process.arch, 'apply-seccomp');
  return isRunnable(path)
    ? path
    : refuse(`The sandbox has no system call filter for ${process.arch}. It needs an x64 or arm64 machine.`);
}

/** The text of a file that the system keeps, if there is one. */
function readSystem(path: string): string | undefined {
  return existsSync(path) ? readFileSync(path, 'utf8').trim() : undefined;
}

/** The kernel's settings that turn user namespaces off, each with the value that does and one that does not. */
const SWITCHES = [
  ['kernel.apparmor_restrict_unprivileged_userns', '1', '0'],
  ['kernel.unprivileged_userns_clone', '0', '1'],
  ['user.max_user_namespaces', '0', '15000'],
] as const;

/** `output` is what a confined command that failed to start has printed. */
export function explainFailure(output: string, read = readSystem): string {
  const lines = output.split('\n');
  const said = (
    lines.find((line) => /^(bwrap|apply-seccomp|sandbox-exec|Error|Sandbox):/.test(line)) ??
    lines[0] ??
    ''
  ).slice(0, 300);
  return `The sandbox cannot start (${said.replace(/\.$/, '')}). ${remedyFor(said, read)}`;
}

function remedyFor(said: string, read: typeof readSystem): string {
  if (said.includes('Cannot find module')) return "Run `npm run build` in Lanyard's folder.";
  if (said.startsWith('sandbox-exec')) return 'Start Lanyard outside any other sandbox.';
  if (read('/.dockerenv') !== undefined || read('/run/.containerenv') !== undefined) {
    return 'This is a container, which must allow user namespaces and a new /proc. Start it so, or rely on the container and turn the sandbox off.';
  }
  const off = SWITCHES.find(([name, value]) => read(`/proc/sys/${name.replace('.', '/')}`) === value);
  if (off)
    return `User namespaces are restricted here. \`sudo sysctl ${off[0]}=${off[2]}\` allows them, for every program.`;
  return 'Check that `bwrap --unshare-all --ro-bind / / --proc /proc true` works for this user.';
}
