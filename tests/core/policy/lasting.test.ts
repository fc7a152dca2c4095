// Answers of "always", and trust in a folder.
import { describe, expect, test } from 'vitest';
import { permissionsOn } from '../../../core/tools/settings/report.ts';
import { localExecutor } from '../../../node/machine/local.ts';
import { bash, court, read, write } from './rig.ts';

describe('always', () => {
  test.each([
    [bash('npm test'), [/^bash\(npm test( \*)?\)$/]],
    [bash('git status && make build'), [/^bash\(git status/, /^bash\(make build/]],
    [write('app/[id]/+page.ts'), [/^file_write\(app\/\\\[id\\\]\/\\\+page\.ts\)$/]],
    [read('../notes.txt'), [/^file_read\(\/.*\/notes\.txt\)$/]],
  ])('for %j offers the narrowest rules, which then hold', async (call, rules) => {
    const c = court();
    c.write('../notes.txt', '');
    expect((await c.call(call)).offers).toEqual([
      { rules: rules.map((rule) => expect.stringMatching(rule)) },
    ]);
    expect((await c.always(call)).decision).toEqual({
      outcome: 'approved',
      by: 'your answer of "always" to ask mode',
    });
    expect((await c.call(call)).decision.by).toMatch(/^the allow rule .* from your answer of "always"/);
    for (const other of [
      bash('npm publish'),
      bash('git push'),
      write('app/i/+page.ts'),
      read('../notes.txt2'),
    ])
      expect(await c.verdict(other)).toBe('ask');
  });

  test.each([bash('rm -rf build'), bash('make > log'), bash('$X'), write('.git/hooks/x'), write('a*')])(
    'is not offered for %s %j',
    async (tool, input) => expect((await court().call([tool, input])).offers).toEqual([]),
  );

  test('holds in that project and its worktrees, on that machine, until it is forgotten', async () => {
    const c = court();
    await c.always(bash('make build'));
    for (const dir of ['../other', '.worktrees/w']) c.write(`${dir}/keep`, '');
    expect(await c.verdict(bash('make build'), { dir: '../other' })).toBe('ask');
    expect(await c.verdict(bash('make build'), { dir: '.worktrees/w' })).toBe('allow');
    const rulesIn = async (home: string) =>
      (await permissionsOn(localExecutor({ dir: c.dir, home: c.path(home) }), undefined)).rules;
    expect(await rulesIn('../another-home')).toEqual([]);
    const [{ text }] = await rulesIn('../home');
    await permissionsOn(c.executor, undefined, { forget: text });
    expect(await c.verdict(bash('make build'))).toBe('ask');
  });

  test('keeps only what the machine itself offered, for the call that was approved', async () => {
    const c = court();
    const { digest, offers } = await c.call(bash('make build'));
    await c.call(bash('make build'), { approval: digest, remember: { rules: ['bash'] } });
    await c.call(bash('make build'), { approval: 'another', remember: offers[0] });
    expect(await c.verdict(bash('make build'))).toBe('ask');
  });
});

describe('a project that is not trusted', () => {
  const SETTINGS = {
    permissions: { allow: ['bash(make *)'], deny: ['bash(git push *)'] },
    passEnv: ['NPM_TOKEN'],
  };

  test('can restrict and cannot grant', async () => {
    const c = court();
    c.settings({
      ...SETTINGS,
      sandbox: { enabled: true, allowWrite: ['/'] },
      webSearch: { url: 'http://localhost' },
    });
    expect(await c.verdict(bash('git push'), { mode: 'bypass' })).toBe('deny');
    expect((await c.executor.settings.of(c.dir)).config).toEqual({
      passEnv: [],
      webSearch: {},
      sandbox: { enabled: true, allowWrite: [], allowedDomains: [] },
    });
  });

  test('is offered for trust when that would help, and trust lapses when what it grants changes', async () => {
    const c = court();
    c.settings(SETTINGS);
    expect((await c.call(bash('ls'))).offers).toHaveLength(1);
    expect((await c.call(bash('make a'))).offers[1].grants).toEqual(['bash(make *)', 'passEnv: NPM_TOKEN']);
    await c.always(bash('make a'), {}, 1);
    c.settings({ ...SETTINGS, permissions: { allow: ['bash(make *)'] } });
    expect(await c.verdict(bash('make b'))).toBe('allow');
    c.settings({ ...SETTINGS, permissions: { allow: ['bash(make *)', 'bash'] } });
    expect(await c.verdict(bash('make b'))).toBe('ask');
  });

  test('is not trusted if its settings changed while the owner read them', async () => {
    const c = court();
    c.settings(SETTINGS);
    const { digest, offers } = await c.call(bash('make a'));
    c.settings({ permissions: { allow: ['bash'] } });
    await c.call(bash('make a'), { approval: digest, remember: offers[1] });
    expect(await c.verdict(bash('make a'))).toBe('ask');
  });

  test('keeps its restrictions in a subfolder and a worktree', async () => {
    const c = court();
    c.settings(SETTINGS);
    for (const dir of ['api', '.worktrees/w']) {
      c.write(`${dir}/keep`, '');
      expect(await c.verdict(bash('git push'), { mode: 'bypass', dir })).toBe('deny');
    }
  });
});

test("a machine that serves a subfolder keeps its repository's restrictions, and nothing from above that", async () => {
  const c = court();
  c.write('repo/.git/HEAD', '');
  c.write('repo/api/.env', '');
  c.settings({ permissions: { deny: ['bash(ls)'] } });
  c.settings(
    { permissions: { deny: ['file_read(api/.env)'], allow: ['bash'] } },
    'repo/.lanyard/settings.json',
  );
  const executor = localExecutor({ dir: c.path('repo/api'), home: c.path('../home') });
  const status = async ([tool, input]: readonly [string, any]) => {
    const request = { id: 'a', session: 'a', lease: 1, mode: 'ask', want: 'text', trust: true } as const;
    return (await executor.call({ ...request, tool, input }, new AbortController())).status;
  };
  expect([await status(read('.env')), await status(bash('ls'))]).toEqual(['denied', 'ask']);
});
