import { once } from 'node:events';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { nonPublicKind } from '../../../../node/machine/web/addresses.ts';
import { systemNetwork } from '../../../../node/machine/web/network.ts';
import { serveHttp } from '../../../support/servers.ts';
import { openProxy, secured } from '../../net/middlemen.ts';
import { outcome, playedWeb, PUBLIC, redirect, send } from './played-web.ts';

const SECRET = { '/': send('inside', 'text/plain') };

test.each([
  ['loopback', ['127.0.0.1', '127.255.0.9', '::1', '::ffff:127.0.0.1', '64:ff9b::7f00:1']],
  ['link-local', ['169.254.7.7', 'fe80::1', 'fe80::1%eth0', '::ffff:a9fe:707', '64:ff9b::a9fe:707']],
  ['private', ['10.0.0.1', '172.16.0.1', '172.31.255.255', '192.168.1.1', '100.64.0.1', 'fd12::1']],
  [
    'non-public',
    ['0.0.0.0', '::', '224.0.0.1', '255.255.255.255', '192.0.2.1', '198.18.0.1', 'ff02::1', 'fec0::1'],
  ],
  [
    'non-public',
    ['::7f00:1', '::ffff:0:7f00:1', '2002:7f00:1::', '2001::1', '64:ff9b:1::1', '2001:db8::1', 'x', ''],
  ],
  [
    undefined,
    [PUBLIC, '172.32.0.1', '100.128.0.1', '2606:2800::1', `::ffff:${PUBLIC}`, `64:ff9b::${PUBLIC}`],
  ],
])('these are classed as %s: %j', (kind, addresses) => {
  expect(addresses.map(nonPublicKind)).toEqual(addresses.map(() => kind));
});

test('an IPv4 address is classed alike in every spelling of a URL', () => {
  const first = fc.oneof(fc.constantFrom(0, 10, 127, 169, 172, 192), fc.nat(255));
  const second = fc.oneof(fc.constantFrom(16, 168, 254), fc.nat(255));
  const property = fc.property(fc.tuple(first, second, fc.nat(255), fc.nat(255)), (octets) => {
    const [dotted, whole] = [octets.join('.'), octets.reduce((sum, octet) => sum * 256 + octet)];
    const octal = octets.map((octet) => `0${octet.toString(8)}`).join('.');
    for (const host of [
      whole,
      `0x${whole.toString(16)}`,
      octal,
      `${dotted}.`,
      `[::ffff:${dotted}]`,
      `[64:ff9b::${dotted}]`,
    ]) {
      expect(nonPublicKind(new URL(`http://${host}`).hostname.replace(/[[\]]/g, ''))).toBe(
        nonPublicKind(dotted),
      );
    }
  });
  fc.assert(property, { seed: 4, numRuns: 500 });
});

test('an address that is not public is refused in each spelling, even in bypass, and nothing is dialled', async () => {
  const web = await playedWeb(SECRET);
  const hosts = [
    '127.1',
    '2130706433',
    '0x7f.1',
    '0',
    '[::1]',
    '[::ffff:7f00:1]',
    '①②⑦.0.0.1',
    '169.254.7.7',
  ];
  for (const host of [...hosts, 'LOCALHOST.', 'app.localhost']) {
    expect(await web.call('web_fetch', { url: `http://${host}/` })).toMatchObject(
      outcome('denied', 'public internet'),
    );
  }
  expect([web.dialled, web.lookups]).toEqual([[], []]);
});

test('the rule that a refusal names opens that host and port, and no other', async () => {
  const web = await playedWeb(SECRET);
  const { text } = await web.call('web_fetch', { url: 'localhost:3000' });
  const [rule] = /web_fetch\(.+\)/.exec(text)!;
  expect(rule).toBe('web_fetch(localhost:3000)');
  web.rules({ allow: [rule, 'web_fetch'] });
  expect(await web.value('web_fetch', { url: 'localhost:3000' })).toMatchObject({ text: 'inside' });
  expect(await web.call('web_fetch', { url: 'localhost:3001' })).toMatchObject({ status: 'denied' });
});

test('a name is refused if any of its addresses is private', async () => {
  const web = await playedWeb(SECRET);
  web.names['mixed.test'] = [PUBLIC, '10.1.2.3'];
  expect(await web.call('web_fetch', { url: 'http://mixed.test' })).toMatchObject(
    outcome('denied', 'mixed.test is at 10.1.2.3, a private address'),
  );
  expect(web.dialled).toEqual([]);
});

test('a name that changes its answer is looked up once, and the checked address is dialled', async () => {
  const web = await playedWeb(SECRET);
  const answers = [[PUBLIC], ['127.0.0.1']];
  web.network.resolve = async () => answers.shift()!;
  await web.value('web_fetch', { url: 'http://shifty.test' });
  expect([web.dialled, web.requests, answers.length]).toEqual([[`${PUBLIC}:80`], ['shifty.test/'], 1]);
});

test("the system's connector goes to the addresses that it is given, in turn", async () => {
  const port = Number(new URL(await serveHttp(send(''))).port);
  for (const addresses of [['127.0.0.1'], ['127.0.0.2', '127.0.0.1']]) {
    const socket = systemNetwork.connect(addresses, port);
    await once(socket, 'connect');
    expect(socket.remoteAddress).toBe('127.0.0.1');
    socket.destroy();
  }
});

test.each(['http://127.0.0.1/', 'http://[::ffff:169.254.7.7]/', '//inner.test/'])(
  'a redirect to %s is refused',
  async (location) => {
    const web = await playedWeb({ ...SECRET, '/a': redirect('/b'), '/b': redirect(location) });
    web.names['inner.test'] = ['192.168.0.5'];
    expect(await web.call('web_fetch', { url: 'http://site.test/a' })).toMatchObject(
      outcome('denied', 'allow rule'),
    );
    expect(web.requests).toEqual(['site.test/a', 'site.test/b']);
  },
);

test('a redirect to another site is reported where it needs approval, refused by a deny rule, and not looked up', async () => {
  const web = await playedWeb({ ...SECRET, '/near': redirect('/'), '/far': redirect('http://other.test/') });
  expect(await web.approved('web_fetch', { url: 'http://site.test/near' })).toMatchObject(
    outcome('done', 'inside'),
  );
  expect(await web.approved('web_fetch', { url: 'http://site.test/far' })).toMatchObject(
    outcome('failed', "redirects to http://other.test/, which needs the owner's approval"),
  );
  web.rules({ deny: ['web_fetch(other.test)'] });
  expect(await web.call('web_fetch', { url: 'http://site.test/far' })).toMatchObject(
    outcome('denied', 'deny rule'),
  );
  expect(web.lookups).not.toContain('other.test');
});

test('the cache serves nothing that the rules would refuse now', async () => {
  const web = await playedWeb({ ...SECRET, '/far': redirect('http://other.test/') });
  web.rules({ allow: ['web_fetch(localhost)'] });
  const reads = [{ url: 'http://site.test/far' }, { url: 'http://localhost/', offset: 1 }];
  for (const read of [...reads, ...reads]) await web.value('web_fetch', read);
  expect(web.requests).toHaveLength(3);
  web.rules({ deny: ['web_fetch(other.test)'] });
  for (const read of reads) expect(await web.call('web_fetch', read)).toMatchObject({ status: 'denied' });
});

test('over TLS the certificate is checked against the name, not the address', async () => {
  const web = await playedWeb(SECRET);
  const { ca, port } = await secured(web.origin);
  web.ports[443] = port;
  expect(await web.call('web_fetch', { url: 'work.test' })).toMatchObject(
    outcome('failed', 'NODE_EXTRA_CA_CERTS'),
  );
  vi.stubEnv('SSL_CERT_FILE', ca);
  expect(await web.value('web_fetch', { url: 'work.test' })).toMatchObject({
    url: 'https://work.test/',
    text: 'inside',
  });
  expect(await web.call('web_fetch', { url: 'other.test' })).toMatchObject(
    outcome('failed', 'does not match'),
  );
});

test('behind a proxy, names go to it, but not those that are private here or by their form', async () => {
  const web = await playedWeb(SECRET);
  const proxy = await openProxy(new URL(web.origin).port);
  vi.stubEnv('http_proxy', proxy.host);
  web.names['inner.test'] = ['10.0.0.7'];
  await web.value('web_fetch', { url: 'http://known-only-there.example/' });
  for (const host of ['inner.test', 'wiki', 'db.internal', '10.0.0.7']) {
    expect(await web.call('web_fetch', { url: `http://${host}/` })).toMatchObject({ status: 'denied' });
  }
  expect([proxy.asked, web.dialled]).toEqual([['GET http://known-only-there.example/'], []]);
});
