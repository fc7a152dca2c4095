import { execFileSync } from 'node:child_process';
import type { Browser } from 'playwright';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { paired } from '../support/app.ts';
import { launchChromium } from '../support/chromium.ts';
import { API_KEY } from '../support/command.ts';
import { call, reply, say } from '../support/played-model.ts';
import { findSecrets } from '../support/tap.ts';
import { GATED, isRunning, until } from '../support/world.ts';

let browser: Browser;
beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser.close());

const REPOSITORY = {
  'src/add.mjs': 'export const add = (a, b) => a - b;\n',
  'src/double.mjs': 'export const double = (a) => a * 2;\n',
  'src/negate.mjs': 'export const negate = (a) => -a;\n',
  'add.test.mjs':
    "import assert from 'node:assert';\nimport { add } from './src/add.mjs';\nassert.equal(add(20, 22), 42);\n",
};

const FAN_OUT = `const paths = await tools.glob({ pattern: 'src/*.mjs' });
const texts = await Promise.all(paths.map((path) => tools.file_read({ path })));
return paths.filter((_, at) => texts[at].includes('a - b'));`;

test('from the printed link to a fixed test, and on after a reload with no second pairing', async () => {
  const { model, project, tab, tap, job } = await paired(browser, { files: REPOSITORY });
  const inProject = (program: string, ...args: string[]) =>
    execFileSync(program, args, { cwd: project.dir, stdio: 'pipe' }).toString();
  inProject('git', 'init', '-q', '-b', 'main');
  inProject('git', 'add', '.');
  inProject(
    'git',
    '-c',
    'user.name=Test',
    '-c',
    'user.email=test@example.com',
    '-c',
    'commit.gpgsign=false',
    'commit',
    '-qm',
    'Begin',
  );
  expect(() => inProject('node', '--test')).toThrow();

  model.play(
    reply({ text: 'I will search every source file.', calls: [['run_script', { code: FAN_OUT }]] }),
    call('file_edit', { path: 'src/add.mjs', old_string: 'a - b', new_string: 'a + b' }),
    call('bash', { command: 'node --test' }),
    say('Fixed: `add` subtracted.'),
  );
  await tab.press('Mode: Ask');
  await tab.page.getByText('Accept edits').click();
  const prompt = 'The tests fail, fix them.';
  await tab.send(prompt);
  await tab.request.getByText('node --test', { exact: true }).waitFor();
  await tab.press('Allow once');
  await tab.sees('Fixed:');

  expect(model.requests[0].text).toContain(`Machine: laptop (`);
  expect(model.requests[0].text).toContain('branch main, clean');
  expect(model.results()).toEqual(['["src/add.mjs"]', expect.any(String), expect.stringContaining('pass 1')]);
  expect(inProject('git', 'diff', '--numstat')).toBe('1\t1\tsrc/add.mjs\n');
  inProject('node', '--test');

  const conversation = tab.page.getByLabel('Conversation');
  const before = await conversation.innerText();
  await tab.page.reload();
  await tab.sees('Fixed:');
  expect(await conversation.innerText()).toBe(before);
  await tab.card('file_edit on laptop').getByText('a + b').waitFor();
  model.play(call('file_read', { path: 'src/add.mjs' }), say('It adds now.'));
  await tab.send('Show me.');
  await tab.sees('It adds now.');
  expect(model.requests.at(-1)!.text).toMatch(/tests fail[^]*subtracted[^]*Show me[^]*a \+ b/);
  expect(job.output.stdout.match(/pair#|Paired as/g)).toEqual(['pair#', 'Paired as']);

  const secrets = [prompt, project.dir, project.read('src/add.mjs')!.trim(), API_KEY];
  const reached = model.requests.map(({ text, headers }) => text + headers.authorization).join();
  expect(findSecrets(Buffer.from(reached), secrets)).toEqual(secrets);
  const heard = Buffer.concat(tap.messages());
  expect(heard.length).toBeGreaterThan(reached.length);
  expect(findSecrets(Buffer.concat([heard, tap.bytes()]), secrets)).toEqual([]);
});

test('with no model on offer, the owner adds a provider, whose key is stored encrypted and passes no relay', async () => {
  const { model, tab, tap } = await paired(browser, { offersModel: false });
  const key = 'sk-typed-in-the-browser-7c41d9';
  await tab.page.getByRole('radio').last().check({ force: true });
  await tab.page.getByLabel('Address').fill(model.url);
  await tab.page.getByLabel('API key').fill(key);
  await tab.press('Connect');
  await tab.page.getByText('played', { exact: true }).click();
  model.play(say('Hello there.'));
  await tab.send('A prompt in plain sight.');
  await tab.sees('Hello there.');
  expect(model.requests[0].headers).toMatchObject({ authorization: `Bearer ${key}`, origin: tap.url });

  const stored = await tab.page.evaluate(async () => {
    const done = (request: IDBRequest) =>
      new Promise<any>((resolve) => (request.onsuccess = () => resolve(request.result)));
    const values: unknown[] = [{ ...localStorage }, { ...sessionStorage }];
    for (const { name } of await indexedDB.databases()) {
      const db: IDBDatabase = await done(indexedDB.open(name!));
      for (const store of db.objectStoreNames)
        values.push(await done(db.transaction(store).objectStore(store).getAll()));
    }
    return JSON.stringify(values, (_, value) =>
      value instanceof ArrayBuffer ? new TextDecoder().decode(value) : value,
    );
  });
  expect(findSecrets(Buffer.from(stored), [key, 'A prompt in plain sight.'])).toEqual([
    'A prompt in plain sight.',
  ]);
  expect(findSecrets(Buffer.concat([...tap.messages(), tap.bytes()]), [key])).toEqual([]);
});

test('a reload during a request or a command loses neither, and the command runs once', async () => {
  const { model, project, tab } = await paired(browser);
  model.play(call('bash', { command: GATED }), say('It ended.'));
  await tab.send('Run it.');
  await tab.request.waitFor();
  await tab.page.reload();
  await tab.press('Allow once');
  await until(() => project.read('log'));
  await tab.page.reload();
  await tab.card('bash on laptop').getByText('begun', { exact: true }).waitFor();
  project.write('go', '');
  await tab.sees('It ended.');
  expect([project.read('log'), model.requests.length]).toEqual(['ran\n', 2]);
});

test('Stop ends the command, and gives a queued message back', async () => {
  const { model, project, tab } = await paired(browser);
  model.play(call('bash', { command: 'sleep 60 & echo $! > pid; wait' }));
  await tab.send('Wait.');
  await tab.press('Allow once');
  const pid = Number(await until(() => project.read('pid')));
  await tab.send('Then tidy up.');
  await tab.card('Queued').waitFor();
  await tab.press('Stop');
  await tab.page.getByRole('button', { name: 'Continue' }).waitFor();
  await until(() => !isRunning(pid));
  expect(await tab.page.getByRole('textbox', { name: 'Message' }).inputValue()).toBe('Then tidy up.');
  expect(model.requests).toHaveLength(1);
});
