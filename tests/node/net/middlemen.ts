// What stands between a client and a server on the loopback: TLS for work.test, and a proxy.
import { execFileSync } from 'node:child_process';
import { createServer } from 'node:http';
import { connect as dial, type Socket } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { listen, passTo } from '../../support/servers.ts';
import { tempFolder } from '../../support/world.ts';

export function ownCertificate() {
  const folder = tempFolder();
  const make = (name: string, ...more: string[]) => {
    const args = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name} -keyout ${name}.key -out ${name}.pem`;
    execFileSync('openssl', [...args.split(' '), ...more], { cwd: folder.dir, stdio: 'pipe' });
  };
  make('ca');
  make('leaf', '-CA', 'ca.pem', '-CAkey', 'ca.key', '-addext', 'subjectAltName=DNS:work.test,IP:127.0.0.1');
  return { ca: folder.path('ca.pem'), tls: { key: folder.read('leaf.key'), cert: folder.read('leaf.pem') } };
}

export function splice(near: Socket, port: number | string) {
  const far = dial(Number(port), '127.0.0.1').on('error', () => near.destroy());
  near
    .on('close', () => far.destroy())
    .pipe(far)
    .pipe(near);
}

/** TLS, with a CA of its own, in front of a plain server. */
export async function secured(target: string) {
  const { ca, tls } = ownCertificate();
  const server = createTlsServer(tls, (socket) =>
    splice(
      socket.on('error', () => {}),
      new URL(target).port,
    ),
  );
  return { ca, port: await listen(server) };
}

export async function openProxy(port: number | string, login?: string) {
  const asked: string[] = [];
  const wanted = login && `Basic ${btoa(login)}`;
  const server = createServer((request, response) => {
    asked.push(`${request.method} ${request.url}`);
    passTo(`http://127.0.0.1:${port}`)(request, response);
  }).on('connect', ({ url, headers }, socket: Socket) => {
    asked.push(`CONNECT ${url}`);
    if (headers['proxy-authorization'] !== wanted) return void socket.end('HTTP/1.1 407 Who?\r\n\r\n');
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    splice(socket, port);
  });
  return { host: `127.0.0.1:${await listen(server)}`, asked };
}
