// A bare connection to a host, on the same route as any request.
import { EventEmitter, once } from 'node:events';
import type { ClientRequest } from 'node:http';
import type { Socket } from 'node:net';
import { ignore } from '../../core/util/async.ts';
import { proxyAgent } from './proxy-agents.ts';
import { proxyFor } from './proxy.ts';
import { type Dial, explained, hostOf, onProxyRefusal, portOf, routeTo } from './route.ts';

interface Connecting {
  connect(request: ClientRequest, to: { host: string; port: number; secureEndpoint: false }): Promise<Socket>;
}

export async function tunnelTo(url: URL, dial: Dial): Promise<Socket> {
  const proxy = proxyFor(url);
  if (!proxy) {
    const socket = dial().on('error', ignore);
    await once(socket, 'connect');
    return socket;
  }
  const route = await routeTo(url);
  const { secureContext } = route.options;
  const agent = proxyAgent(proxy, true, { keepAlive: false, secureContext }) as unknown as Connecting;
  // All that an agent does with the request is to tell it what the proxy said.
  const request = new EventEmitter() as ClientRequest;
  return new Promise((resolve, reject) => {
    onProxyRefusal(request, route, reject);
    agent.connect(request, { host: hostOf(url), port: portOf(url), secureEndpoint: false }).then(
      (socket) => resolve(socket.on('error', ignore)),
      (error: Error) => reject(explained(error, route)),
    );
  });
}
