// The web tools behind the real executor and policy, on a network where every connection ends on the loopback.
import type { RequestListener } from 'node:http';
import { connect } from 'node:net';
import { expect, onTestFinished, vi } from 'vitest';
import type { CallRequest } from '../../../../core/tools/call.ts';
import { Executor } from '../../../../core/tools/executor.ts';
import type { Machine } from '../../../../core/tools/machine.ts';
import { desktopOf } from '../../../../node/machine/desktop/desktop.ts';
import { disk } from '../../../../node/machine/disk.ts';
import { sharpImages } from '../../../../node/machine/images.ts';
import type { Network } from '../../../../node/machine/web/network.ts';
import { webOf } from '../../../../node/machine/web/web.ts';
import { serveHttp } from '../../../support/servers.ts';
import { ManualClock, tempFolder } from '../../../support/world.ts';

/** It only has to be classed as public. Nothing connects to it. */
export const PUBLIC = '93.184.215.14';

export type Routes = Record<string, RequestListener>;

export const send =
  (body: string | Buffer, type = 'text/html', headers = {}, status = 200): RequestListener =>
  (_request, response) =>
    response.writeHead(status, { 'content-type': type, ...headers }).end(body);

export const redirect = (location: string) => send('', 'text/plain', { location }, 302);

/** One server plays every site, by path. Names under .test are public, unless `names` says otherwise. */
export async function playedWeb(routes: Routes = {}, env: NodeJS.ProcessEnv = process.env) {
  for (const name of ['http_proxy', 'https_proxy', 'all_proxy', 'no_proxy', 'brave_api_key'])
    for (const form of [name, name.toUpperCase()]) vi.stubEnv(form, '');
  onTestFinished(() => void vi.unstubAllEnvs());

  const requests: string[] = [];
  const origin = await serveHttp((request, response) => {
    requests.push(`${request.headers.host}${request.url}`);
    const route = routes[new URL(request.url!, 'http://any').pathname];
    (route ?? send('No such page.', 'text/plain', {}, 404))(request, response);
  });
  /** The port on the loopback that stands for a site's port. */
  const ports: Record<number, number> = {};
  const names: Record<string, string[]> = {};
  const [lookups, dialled] = [[] as string[], [] as string[]];
  const network: Network = {
    async resolve(host) {
      lookups.push(host);
      const found = names[host] ?? (host.endsWith('.test') && [PUBLIC]);
      if (found) return found;
      throw Object.assign(new Error('not found'), { code: 'ENOTFOUND' });
    },
    connect(addresses, port) {
      dialled.push(`${addresses.join()}:${port}`);
      return connect(ports[port] ?? Number(new URL(origin).port), '127.0.0.1');
    },
  };

  const [home, project, clock] = [tempFolder(), tempFolder(), new ManualClock()];
  const addresses = { duckduckgo: `${origin}/html/`, brave: `${origin}/res/v1` };
  const machine = {
    files: disk,
    images: sharpImages,
    web: webOf(home.dir, { network, clock, addresses }),
    desktop: desktopOf(home.dir, { network, clock, env }),
  } as Machine;
  const executor = new Executor({
    machine,
    dir: project.dir,
    sealed: [home.dir],
    userFile: home.path('settings.json'),
  });

  function call(
    tool: string,
    input: any,
    extras: Partial<CallRequest> & { signal?: AbortSignal } = {},
  ): Promise<any> {
    const { signal = new AbortController().signal, ...rest } = extras;
    const request = { id: 'call', session: 'one', lease: 1, mode: 'bypass', want: 'text' } as const;
    return executor.call({ ...request, tool, input, ...rest }, { signal });
  }

  return {
    ...{ origin, routes, requests, ports, names, lookups, dialled, network, home, clock, machine, call },
    settings: (settings: object) => home.write('settings.json', JSON.stringify(settings)),
    rules: (permissions: object) => home.write('settings.json', JSON.stringify({ permissions })),
    /** The call as a script makes it. */
    async value(tool: string, input: any, extras?: Partial<CallRequest>) {
      const result = await call(tool, input, { want: 'value', ...extras });
      if (result.status !== 'done') throw new Error(result.text);
      return result.value;
    },
    /** The call in the mode that asks, with the owner's "Allow once". */
    async approved(tool: string, input: any) {
      const { digest } = await call(tool, input, { mode: 'ask' });
      return call(tool, input, { mode: 'ask', approval: digest });
    },
  };
}

export const outcome = (status: string, text: RegExp | string) => ({
  status,
  text: typeof text === 'string' ? expect.stringContaining(text) : expect.stringMatching(text),
});
