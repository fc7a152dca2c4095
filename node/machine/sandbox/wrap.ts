// Makes the shell line that starts a command under bubblewrap or Seatbelt.
import { existsSync } from 'node:fs';
import { isWithin } from '../../../core/policy/paths.ts';
import { reserve } from './ledger.ts';
import { SANDBOX_LIMITS } from './limits.ts';
import { bypassed, type Manager } from './network.ts';
import { canBeMade, isGlob, Places, toClose } from './places.ts';
import type { Plan } from './plan.ts';

const quote = (word: string): string => `'${word.replaceAll("'", `'\\''`)}'`;

/** The relay to the proxy starts beside the command, which must not get ahead of it. */
const AWAIT_RELAY =
  'for _ in {1..200}; do (: </dev/tcp/127.0.0.1/3128) 2>/dev/null && break; sleep 0.01; done';

function commandOf({ argv, temp, bounds }: Plan): string {
  const direct = bypassed(bounds.hosts);
  const variables = { TMPDIR: temp, LANYARD_SANDBOX: '1', NO_PROXY: direct, no_proxy: direct };
  const exports = Object.entries(variables).map(([name, value]) => `${name}=${quote(value)}`);
  return `export ${exports.join(' ')}; exec ${argv.map(quote).join(' ')}`;
}

/** The library's manager drops paths with brackets in them, and opens folders of its own, so it is passed by. */
export async function wrapForLinux(plan: Plan, proxy: Manager | undefined): Promise<string> {
  const { bounds, programs } = plan;
  const places = new Places();
  const unreadable = places.expand(bounds.unreadable);
  const wanted = [
    ...places.expand(bounds.unwritable),
    ...bounds.writable.flatMap((folder) => places.repositoryCode(folder)),
  ];
  const closed = [...new Set([...wanted, plan.ledger].map(toClose))];
  if (unreadable.length + closed.length > SANDBOX_LIMITS.paths) {
    throw new Error(`The rules match over ${SANDBOX_LIMITS.paths} files. Name their folders instead.`);
  }
  // A folder that is closed needs nothing closed, or made, inside it.
  const unwritable = closed.filter(
    (path) =>
      !closed.some(
        (other) =>
          other !== path &&
          isWithin(other, path) &&
          bounds.writable.some((folder) => isWithin(folder, other)),
      ),
  );
  await reserve(
    plan,
    unwritable.filter((path) => canBeMade(path, bounds.writable)),
  );
  // It closes some names in the folder that it is called from, with placeholders that git trips over.
  process.chdir('/');
  const { wrapCommandWithSandboxLinux } =
    await import('@anthropic-ai/sandbox-runtime/dist/sandbox/linux-sandbox-utils.js');
  return wrapCommandWithSandboxLinux({
    command: proxy ? `${AWAIT_RELAY}; ${commandOf(plan)}` : commandOf(plan),
    commandId: plan.id,
    needsNetworkRestriction: true,
    httpSocketPath: proxy?.getLinuxHttpSocketPath(),
    socksSocketPath: proxy?.getLinuxSocksSocketPath(),
    proxyAuthToken: proxy?.getProxyAuthToken(),
    readConfig: { denyOnly: unreadable },
    writeConfig: {
      allowOnly: [...bounds.writable, plan.temp],
      // A dangling link is left to the library, which closes where it leads.
      denyWithinAllow: unwritable.filter((path) => existsSync(path) || canBeMade(path, bounds.writable)),
    },
    ripgrepConfig: { command: programs.bash, args: ['-c', 'exit 1'] },
    binShell: programs.bash,
    bwrapPath: programs.bwrap,
    socatPath: programs.socat,
    seccompConfig: { applyPath: programs.seccomp },
  });
}

/** Seatbelt judges a path when it is used, so it needs no placeholders, and a glob also covers later files. */
export async function wrapForMac(plan: Plan, proxy: Manager | undefined): Promise<string> {
  const { bounds } = plan;
  const places = new Places();
  const withMatches = (patterns: string[]): string[] => [
    ...new Set([
      // The library takes a bracket in a real name for a glob's. `?` matches it.
      ...places
        .expand(patterns)
        .flatMap((path) =>
          /[[\]]/.test(path) ? ['', '/**'].map((end) => path.replace(/[[\]]/g, '?') + end) : path,
        ),
      ...patterns.filter(isGlob).flatMap((glob) => [glob, `${glob}/**`]),
    ]),
  ];
  await reserve(plan, []);
  const { wrapCommandWithSandboxMacOS } =
    await import('@anthropic-ai/sandbox-runtime/dist/sandbox/macos-sandbox-utils.js');
  return wrapCommandWithSandboxMacOS({
    command: commandOf(plan),
    commandId: plan.id,
    needsNetworkRestriction: true,
    httpProxyPort: proxy?.getProxyPort(),
    socksProxyPort: proxy?.getSocksProxyPort(),
    proxyAuthToken: proxy?.getProxyAuthToken(),
    readConfig: { denyOnly: withMatches(bounds.unreadable) },
    writeConfig: {
      allowOnly: [
        ...bounds.writable,
        plan.temp,
        '/dev/stdout',
        '/dev/stderr',
        '/dev/null',
        '/dev/dtracehelper',
      ],
      denyWithinAllow: [...withMatches(bounds.unwritable), plan.ledger],
    },
    binShell: plan.programs.bash,
  });
}
