// The way out of the sandbox: the library's proxy, which lets listed hosts through.
import { isIP } from 'node:net';
import type { SandboxManager } from '@anthropic-ai/sandbox-runtime';
import type { Plan } from './plan.ts';

export type Manager = typeof SandboxManager;

const LOOPBACK = ['localhost', '127.0.0.1', '::1'];

/** With no hosts there is no proxy, and so no way out at all. */
export async function startManager(
  { bounds, programs }: Plan,
  tell: (note: string) => void,
): Promise<Manager> {
  const { SandboxManager: manager } = await import('@anthropic-ai/sandbox-runtime');
  const config = {
    network: { allowedDomains: bounds.hosts, deniedDomains: [] },
    filesystem: { allowWrite: [], denyWrite: [], denyRead: [] },
    // The library's own search for files to protect is not used.
    ripgrep: { command: programs.bash },
    bwrapPath: programs.bwrap,
    socatPath: programs.socat,
    seccomp: { applyPath: programs.seccomp },
  };
  const told = new Set<string>();
  await manager.initialize(config, async ({ host }) => {
    if (!told.has(host) && told.size < 10) {
      tell(`${host} is not in the setting sandbox.allowedDomains, so the connection was refused.`);
    }
    told.add(host);
    return false;
  });
  return manager;
}

/** The library has programs bypass the proxy for private addresses, which would put a listed one out of reach. */
export function bypassed(hosts: string[]): string {
  const listed = hosts.map((host) => (isIP(host) ? host : host.replace(/:\d+$/, '').replace(/^\[|\]$/g, '')));
  return LOOPBACK.filter((name) => !listed.includes(name)).join(',');
}
