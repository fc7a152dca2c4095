// The proxy that is a browser's only way out. It connects to the addresses that were checked, whatever a name says later.
import { once } from 'node:events';
import { createServer, type IncomingMessage, request as forward, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type Duplex, pipeline } from 'node:stream';
import { ignore } from '../../../../core/util/async.ts';
import { explained, routeTo } from '../../../net/route.ts';
import { tunnelTo } from '../../../net/tunnel.ts';
import type { Traffic } from './traffic.ts';

/** Headers about one connection, not about the request. */
const OF_CONNECTION = /^(connection|keep-alive|proxy-\w+)$/i;

const passed = (raw: string[]): string[] =>
  raw.filter((_, at) => !OF_CONNECTION.test(raw[at - (at % 2)] ?? ''));

export async function serveProxy(traffic: Traffic): Promise<{ port: number; close(): void }> {
  const sockets = new Set<Duplex>();
  // A site's cookies can be larger than Node allows by default.
  const server = createServer({ maxHeaderSize: 256 * 1024, requestTimeout: 0 }, (request, response) => {
    relay(request, response, traffic).catch(() => response.destroy());
  });
  server.on('connect', (request: IncomingMessage, client: Duplex, head: Buffer) => {
    tunnel(request, client, head, traffic).catch(() => client.destroy());
  });
  server.on('connection', (socket) => {
    sockets.add(socket.on('error', ignore).on('close', () => sockets.delete(socket)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

async function relay(request: IncomingMessage, response: ServerResponse, traffic: Traffic): Promise<void> {
  const url = new URL(request.url ?? '');
  const { dial } = await traffic.admit(url, response);
  const route = await routeTo(url, dial);
  const headers = Object.fromEntries(
    Object.entries(request.headers).filter(([name]) => !OF_CONNECTION.test(name)),
  );
  const onward = forward(url, {
    ...route.options,
    method: request.method,
    headers,
    maxHeaderSize: 256 * 1024,
  });
  onward.on('error', (error) => {
    if (!response.headersSent && !response.destroyed) traffic.failed(url, explained(error, route));
    response.destroy();
  });
  response.on('close', () => onward.destroy());
  request.pipe(onward);
  const [answer] = (await once(onward, 'response')) as [IncomingMessage];
  response.writeHead(answer.statusCode ?? 502, passed(answer.rawHeaders)).flushHeaders();
  pipeline(answer, response, ignore);
}

async function tunnel(
  request: IncomingMessage,
  client: Duplex,
  head: Buffer,
  traffic: Traffic,
): Promise<void> {
  const { url, dial } = await traffic.admit(new URL(`https://${request.url}`), client);
  const onward = await tunnelTo(url, dial).catch((error: unknown) => {
    traffic.failed(url, error);
    throw error;
  });
  if (client.destroyed) return void onward.destroy();
  client.write('HTTP/1.1 200 Connection Established\r\n\r\n');
  onward.write(head);
  pipeline(client, onward, client, ignore);
}
