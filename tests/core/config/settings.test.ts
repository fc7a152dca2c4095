import { describe, expect, test } from 'vitest';
import { bash, court } from '../policy/rig.ts';

const FILE = '.lanyard/settings.json';
const CLEAN = '{\n  "permissions": {\n    "deny": ["bash(rm *)"]\n  }\n}\n';

test.each<[string, string | Uint8Array]>([
  ['a BOM and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
  ['Latin-1', Buffer.from(`// café\n${CLEAN}`, 'latin1')],
  ['comments and trailing commas', '// Ours\n{ /* all */ "permissions": { "deny": ["bash(rm *)",], }, }'],
  ['other letter case', '{ "Permissions": { "DENY": ["Bash(rm:*)"] } }'],
  ['one rule with no list', '{ "permissions": { "deny": "bash(rm *)", "allow": null } }'],
  ['a dotted key', '{ "permissions.deny": ["bash(rm *)"] }'],
  ['a key given twice', '{ "permissions": { "deny": ["bash(rm *)"], "deny": [] }, "permissions": {} }'],
  ['no-break spaces', CLEAN.replaceAll(' ', '\u00a0')],
  ['the fence of a chat', `\`\`\`json\n${CLEAN}\`\`\`\n`],
  [
    'remarks and empty values',
    '{ "permissions": { "why": "No rm", "deny": ["bash(rm *)", ""] }, "webSearch": { "url": "" } }',
  ],
  [
    "another program's keys",
    '{ "$schema": "x", "sandbox": { "autoAllowBashIfSandboxed": true }, "permissions": { "defaultMode": "plan", "deny": ["bash(rm *)"] } }',
  ],
])('settings saved with %s read like clean ones', async (_how, content) => {
  const c = court();
  c.write(FILE, content);
  expect(await c.verdict(bash('rm a'), { mode: 'bypass' })).toBe('deny');
});

test.each([
  ['{\n  "permissions": {\n    "deny": ["bash(rm *)" "oops"]\n  }\n}', /line 3: .*comma expected/],
  ['{ "permissions": {\n "denny": [] } }', /line 2: .*"permissions.denny".*permissions.deny/],
  ['{ "permission": {} }', /no setting "permission"/],
  ['{ "premissions": {} }', /no setting "premissions"/],
  ['{ "permissions": { "dney": "bash(rm *)" } }', /permissions.deny/],
  ['{ "sandbx": { "enabled": true } }', /sandbox.enabled/],
  ['{ "deny": [] }', /no setting "deny"/],
  ['{ "permissions": { "deny": [\n\n"bsh(rm *)"] } }', /line 3: .*no tool named bsh/],
  ['{ "permissions": { "deny": [1] } }', /list of texts/],
  ['{ "sandbox": { "enabled": "maybe" } }', /one of: true, false/],
  ['{ "v": 2 }', /Upgrade/],
  ['[]', /must be an object/],
  ['['.repeat(200_000), /nested too deeply/],
  [' '.repeat(1_000_001), /at most 1 MB/],
])('broken settings %# stop every call, and say where and why', async (content, why) => {
  const c = court();
  c.write(FILE, content);
  const { status, text } = await c.run('bash', { command: 'touch a' });
  expect([status, c.exists('a')]).toEqual(['failed', false]);
  expect(text).toContain(c.path(FILE));
  expect(text).toMatch(why);
});

test.each(['', '// Nothing yet\n'])('the file %j is no fault', async (content) => {
  const c = court();
  c.write(FILE, content);
  expect(await c.verdict(bash('ls'), { mode: 'bypass' })).toBe('allow');
});

describe('the config tool', () => {
  const set = { operation: 'set', key: 'permissions.allow', value: ['bash(make *)'] };

  test('reads in any mode, and changes nothing without the owner, whatever the mode and the rules', async () => {
    const c = court();
    c.write(FILE, CLEAN);
    expect((await c.call(['config', { operation: 'get' }], { mode: 'plan' })).text).toContain(
      'permissions.deny: ["bash(rm *)"]',
    );
    expect(await c.call(['config', set], { mode: 'bypass', allow: ['config', '*'] })).toMatchObject({
      status: 'ask',
      offers: [],
      facts: { diff: expect.stringContaining('bash(make *)') },
    });
  });

  test('keeps comments, line ends and the BOM, and what the owner approved then holds', async () => {
    const c = court();
    c.write(FILE, `\ufeff// Ours\r\n${CLEAN.replaceAll('\n', '\r\n').replace('permissions', 'Permissions')}`);
    await c.run('config', set, { approval: (await c.run('config', set)).digest });
    expect(c.read(FILE)).toMatch(/^\ufeff\/\/ Ours\r\n/);
    expect(c.read(FILE)).not.toMatch(/[^\r]\n|"permissions"/);
    expect([await c.verdict(bash('make a')), await c.verdict(bash('rm a'))]).toEqual(['allow', 'deny']);
  });

  test('does not trust the rest of a file by the way', async () => {
    const c = court();
    c.settings({ permissions: { allow: ['bash'] } });
    const input = { operation: 'set', key: 'passEnv', value: ['A'] };
    expect((await c.run('config', input, { approval: (await c.run('config', input)).digest })).text).toMatch(
      /once the owner trusts/,
    );
    expect(await c.verdict(bash('make'))).toBe('ask');
  });

  test("refuses a bad value before anyone is asked, and a node's own settings over the link", async () => {
    expect(await court().text('config', { ...set, value: ['bsh'] })).toMatch(
      /^Nothing was changed.*no tool named bsh/,
    );
    expect(await court().text('config', { ...set, key: 'colour' })).toMatch(/no setting "colour"/);
    expect(await court({ ceiling: {} }).text('config', { ...set, scope: 'user' })).toMatch(/ceiling/);
  });
});
