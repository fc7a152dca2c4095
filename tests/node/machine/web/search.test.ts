import type { RequestListener } from 'node:http';
import { text as bodyOf } from 'node:stream/consumers';
import { expect, test, vi } from 'vitest';
import { Vault } from '../../../../node/vault/vault.ts';
import { lanyard } from '../../../support/command.ts';
import { until } from '../../../support/world.ts';
import { outcome, playedWeb, redirect, send } from './played-web.ts';

const KEY = 'BSA-test-7c1d90e2f4a6b8';
const query = 'c++ & "rust" #1';
const json = (body: object, status = 200) => send(JSON.stringify(body), 'application/json', {}, status);
const paramsOf = (request: string) => Object.fromEntries(new URL(`http://${request}`).searchParams);
const braveError = (status: number, code: string, detail = '') =>
  json({ type: 'ErrorResponse', error: { id: 'e', status, code, detail, meta: {} } }, status);

const brave: RequestListener = (request, response) => {
  const results = [{ title: 'It&#x27;s <T>', url: 'https://a.test/', description: 'One &amp; two' }];
  const isKnown = request.headers['x-subscription-token'] === KEY;
  (isKnown ? json({ type: 'search', web: { results } }) : braveError(422, 'SUBSCRIPTION_TOKEN_INVALID'))(
    request,
    response,
  );
};

const ducked = (kind: string, href: string, title: string) => `
<div class="result results_links ${kind}"><div class="links_main result__body">
<h2 class="result__title"><a rel="nofollow" class="result__a" href="${href}">${title}</a></h2>
<a class="result__snippet" href="${href}">About <b>${title}</b></a></div></div>`;

test('with no settings it fills in the form of DuckDuckGo, and leaves out its adverts', async () => {
  let form = '';
  const page =
    ducked('result--ad', 'https://duckduckgo.com/y.js?ad=1', 'Advert') +
    ducked('web-result', 'https://a.test/', 'A &amp; B') +
    ducked('web-result', '//duckduckgo.com/l/?uddg=https%3A%2F%2Fb.test%2F%3Fx%3D1&amp;rut=9', 'B');
  const web = await playedWeb({
    '/html/': async (request, response) => ((form = await bodyOf(request)), send(page)(request, response)),
  });
  expect(await web.value('web_search', { query: `${query} !important`, recency: 'week' })).toEqual([
    { title: 'A & B', url: 'https://a.test/', snippet: 'About A & B' },
    { title: 'B', url: 'https://b.test/?x=1', snippet: 'About B' },
  ]);
  expect(Object.fromEntries(new URLSearchParams(form))).toMatchObject({
    q: `${query} "!important"`,
    df: 'w',
  });
});

test.each([
  [send('<div class="no-results">No results.</div>'), 'done', 'Nothing was found'],
  [
    send('<form id="challenge-form"></form>', 'text/html', {}, 202),
    'failed',
    'proof that a person is searching',
  ],
  [send('', 'text/html', {}, 429), 'failed', 'limits this machine'],
  [send('<h1>A new design</h1>'), 'failed', 'holds no results'],
])("DuckDuckGo's other answers are told apart (%#)", async (route, status, message) => {
  const web = await playedWeb({ '/html/': route });
  expect(await web.call('web_search', { query })).toMatchObject(outcome(status, message));
});

test.each(['/searx', '/searx/', '/searx/search?q=old'])(
  'SearXNG is found at %s, and its results are tidied',
  async (path) => {
    const results = [
      { url: 'https://a.test/', title: 'A\n\x1b[2J', content: 'x'.repeat(900) },
      { url: 'https://a.test/', title: 'Again' },
      { url: 'javascript:alert(1)', title: 'No page' },
      null,
      { url: 'https://b.test/' },
      { url: 'https://c.test/' },
    ];
    const web = await playedWeb({
      '/searx/search': json({ query, results, unresponsive_engines: [['bing', 'timeout']] }),
    });
    web.settings({ webSearch: { url: web.origin + path } });
    expect(await web.value('web_search', { query, count: 2, recency: 'month' })).toEqual([
      { title: 'A [2J', url: 'https://a.test/', snippet: `${'x'.repeat(500)}…` },
      { title: 'b.test', url: 'https://b.test/', snippet: '' },
    ]);
    expect(web.requests.map(paramsOf)).toEqual([{ q: query, format: 'json', time_range: 'month' }]);
  },
);

test.each([
  [send('Forbidden', 'text/html', {}, 403), 'Add json to search.formats'],
  [send('Too Many Requests', 'text/plain', {}, 429), 'limiter.toml'],
  [send('<h1>Making sure you are not a bot</h1>'), 'check for bots'],
  [redirect('/elsewhere'), 'redirects the search'],
  [json({ results: [], unresponsive_engines: [['google', 'CAPTCHA']] }), '(google: CAPTCHA)'],
])('a SearXNG that fails says how, and no other service is asked (%#)', async (route, message) => {
  const web = await playedWeb({ '/search': route });
  web.settings({ webSearch: { provider: 'searxng', url: web.origin } });
  expect(await web.call('web_search', { query })).toMatchObject(outcome('failed', message));
  expect(web.requests).toHaveLength(1);
});

async function withBrave(route: RequestListener, key = KEY) {
  const web = await playedWeb({ '/res/v1/web/search': route });
  web.settings({ webSearch: { provider: 'brave', url: `${web.origin}/not-for-the-key` } });
  vi.stubEnv('BRAVE_API_KEY', key);
  return web;
}

test("Brave is asked with the environment's key, at its own address whatever the settings say", async () => {
  const web = await withBrave(brave, ` ${KEY}\r\n`);
  const { text } = await web.call('web_search', { query, count: 99, recency: 'day' });
  expect(text).toMatch(/^<untrusted.*\n1\. It's <T>\nhttps:\/\/a.test\/\nOne & two\n/);
  expect(web.requests.map(paramsOf)).toEqual([
    { q: query, count: '20', freshness: 'pd', text_decorations: 'false' },
  ]);
});

test.each([
  [brave, '', 'needs a key'],
  [brave, 'wrong-key', 'turned the key down'],
  [brave, 'two\nlines', 'Copy it again'],
  [braveError(429, 'QUOTA_LIMITED'), KEY, 'quota is used up'],
  [braveError(500, 'INTERNAL', `Failed for ${KEY}`), KEY, 'Failed for [key]'],
])('a failure at Brave names its remedy and not the key (%#)', async (route, key, message) => {
  const result = await (await withBrave(route, key)).call('web_search', { query });
  expect(result).toMatchObject(outcome('failed', message));
  expect(JSON.stringify(result)).not.toContain(key || KEY);
});

test.each([
  [1, outcome('done', 'a.test')],
  [9, outcome('failed', 'rate limit is reached')],
])("Brave's rate limit is waited out a few times: %d refusals", async (refusals, expected) => {
  const web = await withBrave((...args) =>
    (refusals-- > 0 ? braveError(429, 'RATE_LIMITED') : brave)(...args),
  );
  let result: unknown;
  void web.call('web_search', { query }).then((answer) => (result = answer));
  await until(() => {
    if (![...web.clock.timers].some(({ at }) => at > web.clock.time + 2000)) web.clock.advance(2000);
    return result;
  });
  expect(result).toMatchObject(expected);
});

test('`lanyard auth add brave` tries the key and stores it, and a passphrase given once opens it for searches', async () => {
  const web = await withBrave(brave, 'outranked');
  const auth = (input: string, ...args: string[]) =>
    lanyard(['auth', ...args], { home: web.home.dir, input }).ended;
  const add = ['add', 'brave', '--base-url', `${web.origin}/res/v1/`];
  expect(await auth('wrong-key', ...add)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Nothing was stored'),
  });
  expect(await auth(KEY, ...add)).toMatchObject({ code: 0, stdout: expect.stringContaining('It works') });
  const { stdout } = await auth('', 'list', '--probe');
  expect(stdout).toMatch(/brave +brave +Healthy/);
  expect(stdout + web.home.read('vault/accounts.json')).not.toContain(KEY);

  await auth('correct horse', 'protect', 'passphrase');
  expect(await web.call('web_search', { query })).toMatchObject(outcome('failed', 'vault is locked'));
  await new Vault(web.home.dir, async () => 'correct horse').unlock();
  expect(await web.value('web_search', { query })).toHaveLength(1);
});
