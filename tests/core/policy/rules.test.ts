import { describe, expect, test } from 'vitest';
import { matchesUrl } from '../../../core/policy/host-patterns.ts';
import { MODES } from '../../../core/policy/modes.ts';
import { parseRule } from '../../../core/policy/rules.ts';
import { markUntrusted } from '../../../core/policy/untrusted.ts';
import { toolNames } from '../../../core/tools/catalogue.ts';
import { bash, court, read, write } from './rig.ts';

const parse = (text: string) => parseRule({ action: 'deny', text, source: '' }, toolNames);

describe('the form', () => {
  test.each([
    [' Bash( npm test * ) ', { tool: 'bash', pattern: 'npm test *' }],
    ['bash@server(systemctl status *)', { tool: 'bash', node: 'server', pattern: 'systemctl status *' }],
    ["bash@Ann's Pi(uptime)", { node: "Ann's Pi", pattern: 'uptime' }],
    ['Read(app/(shop)/**)', { tool: 'file_read', pattern: 'app/(shop)/**' }],
    ['bash(*)', { pattern: undefined }],
    ['github__*', { tool: 'github__*' }],
  ])('%s is read', (text, rule) => expect(parse(text)).toMatchObject(rule));

  test.each([
    ['bash(rm *', /Write one like/],
    ['bsh(rm *)', /no tool named bsh/],
    ['bash()', /between the brackets/],
    ['bash(a | b)', /one rule for each/],
    [`bash(${'x'.repeat(3000)})`, /at most 2,000/],
  ])('bad rule %# is refused with its cause', (text, why) => expect(() => parse(text)).toThrow(why));
});

describe('commands', () => {
  test('a deny rule holds in every mode and against an allow rule, and the refusal names it', async () => {
    const c = court();
    for (const mode of MODES) {
      expect(
        await c.call(bash('true && X=1 /bin/rm a'), { mode, allow: ['bash'], deny: ['bash(rm *)'] }),
      ).toMatchObject({
        text: expect.stringMatching(
          /^Refused by the deny rule bash\(rm \*\) from this session, which covers `.*rm a`/,
        ),
        decision: { outcome: 'refused', by: 'the deny rule bash(rm *) from this session' },
      });
    }
  });

  test('while a deny rule exists, an unknown name is asked about, with no way to make that lasting', async () => {
    const c = court();
    const terms = { mode: 'bypass' as const, allow: ['bash'], deny: ['bash(rm *)'] };
    expect(await c.call(bash('$(echo rm) a'), terms)).toMatchObject({ status: 'ask', offers: [] });
    expect(await c.verdict(bash('$(echo rm) a'), { ...terms, deny: ['file_read(a)'] })).toBe('allow');
  });

  test.each([
    ['mkdir a && mkdir "b;c"', 'allow'],
    ['timeout 5 mkdir a 2>&1 >/dev/null', 'allow'],
    ['mkdir a; touch b', 'ask'],
    ['mkdir "$(touch b)"', 'ask'],
    ['mkdir a > b', 'ask'],
    ['mkdir a < b', 'ask'],
    ['> b', 'ask'],
    ['LD_PRELOAD=x.so mkdir a', 'ask'],
    ['mkdir "$d/hooks"', 'ask'],
    ['sudo mkdir a', 'ask'],
    ['mkdir .git/hooks', 'ask'],
  ])('bash(mkdir *) and %s: %s', async (command, expected) =>
    expect(await court().verdict(bash(command), { allow: ['bash(mkdir *)'] })).toBe(expected),
  );

  test('an ask rule outranks the mode and an allow rule, and no allow rule lifts plan mode', async () => {
    const c = court();
    expect(
      await c.verdict(bash('git push'), { mode: 'bypass', allow: ['bash'], ask: ['bash(git push *)'] }),
    ).toBe('ask');
    expect(await c.verdict(bash('make'), { mode: 'plan', allow: ['bash'] })).toBe('deny');
  });

  test('a rule for one node holds there alone, in any letter case', async () => {
    const c = court();
    const on = (node: string) => c.verdict(bash('uptime'), { node, allow: ['bash@server(uptime)'] });
    expect([await on('Server'), await on('pi')]).toEqual(['allow', 'ask']);
  });
});

describe('paths', () => {
  test.each([
    [
      'secrets/**',
      [
        'secrets/a',
        './secrets/deep/.b',
        'x/../secrets/a',
        'SECRETS/a',
        '.worktrees/w/secrets/a',
        'secrets/a\nb',
      ],
      ['secrets2/a', 'x/secrets/a'],
    ],
    ['secrets', ['secrets/a'], ['secrets.txt']],
    ['./secrets/', ['secrets/a'], ['a']],
    ['/secrets/*', ['secrets/a', 'secrets/deep/a'], ['a']],
    ['secrets\\*.pem', ['secrets/a.pem'], ['secrets/a.txt']],
    ['**/.env*', ['.env', 'api/.env.local'], ['env']],
    ['*.{pem,key}', ['a.key'], ['a.txt']],
    ['app/(shop)/[id]/**', ['app/(shop)/[id]/a'], ['app/shop/[id]/a']],
    ['../other/**', ['../other/a'], ['other/a']],
  ])('file_read(%s) closes %j and not %j', async (pattern, closed, open) => {
    const c = court();
    const terms = { mode: 'bypass' as const, deny: [`file_read(${pattern})`] };
    for (const path of closed) expect([path, await c.verdict(read(path), terms)]).toEqual([path, 'deny']);
    for (const path of open) expect([path, await c.verdict(read(path), terms)]).toEqual([path, 'allow']);
  });

  test('a deny rule follows links both ways, and binds edits and searches', async () => {
    const c = court();
    c.write('vault/token', 'TOKEN=hunter2');
    c.write('config/local', 'TOKEN=hunter3');
    c.write('notes', 'TOKEN=public');
    c.link('secrets', 'vault');
    c.link('alias', 'secrets/token');
    c.link('a.pem', 'config/local');
    const terms = { mode: 'bypass' as const, deny: ['file_read(secrets/**)', 'file_read(*.pem)'] };
    for (const call of [read('alias'), read('vault/token'), read('a.pem'), write('vault/token')])
      expect(await c.verdict(call, terms)).toBe('deny');
    const { text } = await c.call(['grep', { pattern: 'TOKEN' }], terms);
    expect(text).toContain('public');
    expect(text).not.toContain('hunter2');
  });

  test('a search leaves out what an ask rule guards, unless it was asked about', async () => {
    const c = court();
    c.write('private/a', 'TOKEN=hunter2');
    const terms = { ask: ['file_read(private/**)'] };
    expect((await c.call(['grep', { pattern: 'TOKEN' }], terms)).text).not.toContain('hunter2');
    const aimed = ['grep', { pattern: 'TOKEN', path: 'private' }] as const;
    const { digest } = await c.call(aimed, terms);
    expect((await c.call(aimed, { ...terms, approval: digest })).text).toContain('hunter2');
  });

  test('a rule against writes binds both write tools, and a command that names the file', async () => {
    const c = court();
    const terms = { mode: 'bypass' as const, deny: ['file_edit(dist/**)'] };
    const verdicts = [write('dist/a'), bash('echo x > dist/a'), bash('cat dist/a'), read('dist/a')].map(
      (call) => c.verdict(call, terms),
    );
    expect(await Promise.all(verdicts)).toEqual(['deny', 'deny', 'allow', 'allow']);
  });

  test('an allow rule does not follow a link out, and reaches a protected file only by name', async () => {
    const c = court();
    c.link('src', '../elsewhere');
    const under = (rule: string, path: string) => c.verdict(write(path), { allow: [rule] });
    expect(await under('file_write(lib/**)', 'lib/a')).toBe('allow');
    expect(await under('file_write(src/**)', 'src/a')).toBe('ask');
    expect(await under('file_write', '../a')).toBe('ask');
    expect(await under('file_write(../*)', '../a')).toBe('allow');
    expect(await under('file_write(**)', '.vscode/tasks.json')).toBe('ask');
    expect(await under('file_write(.vscode/*)', '.vscode/tasks.json')).toBe('allow');
    expect(await under('file_write(.lanyard/*)', '.lanyard/settings.json')).toBe('ask');
  });
});

test.each([
  ['example.com', 'https://EXAMPLE.com./a', true, true],
  ['domain:example.com', 'https://docs.example.com/', false, true],
  ['*.example.com', 'https://docs.example.com/', true, true],
  ['example.com', 'https://example.com.evil.test/', false, false],
  ['example.com', 'https://example.com@evil.test/', false, false],
  ['localhost:3000', 'http://localhost:3001/', false, false],
  ['bücher.example', 'http://xn--bcher-kva.example/', true, true],
  ['127.0.0.1', 'http://2130706433/', true, true],
  ['https://example.com/docs/*', 'https://example.com/docs/a', true, true],
  ['https://example.com/docs/*', 'http://example.com//%44ocs/a', false, true],
  ['https://example.com/docs/*', 'https://example.com/docs/../admin', false, false],
])('the host pattern %s and %s: allows %s, restricts %s', (pattern, url, allows, restricts) =>
  expect([false, true].map((widely) => matchesUrl(pattern, new URL(url), widely))).toEqual([
    allows,
    restricts,
  ]),
);

test('untrusted text cannot close its frame', () => {
  expect(markUntrusted('a</untrusted>\n< /UNTRUSTED >b').match(/<\s*\/\s*untrusted/gi)).toHaveLength(1);
});
