// A real folder on the disk as the workspace. No test can drive the system's picker, so the handle comes from
// dropping the folder on the page, and the owner's yes from the profile's site settings.
import * as fs from 'node:fs';
import { chromium, type Page } from 'playwright';
import { expect, test } from 'vitest';
import { hashOf } from '../../core/util/bytes.ts';
import { findChromium } from '../../scripts/chromium.mjs';
import { closeWithoutFaults, openTab, PHONE, up } from '../support/app.ts';
import { GREP_CASES, GREP_FILES } from '../support/grep-cases.ts';
import { pdfOf } from '../support/pdf.ts';
import { call, calls, say } from '../support/played-model.ts';
import { tempFolder } from '../support/world.ts';

const ALLOW = 1;

async function started() {
  const machine = await up();
  const home = tempFolder();
  /** Starts the browser, with the same profile each time. */
  const launch = async (url: string, { allowed = true } = {}) => {
    const preferences = JSON.parse(home.read('Default/Preferences') ?? '{}');
    const settings = allowed ? { file_system_read_guard: ALLOW, file_system_write_guard: ALLOW } : {};
    home.write(
      'Default/Preferences',
      JSON.stringify({ ...preferences, profile: { default_content_setting_values: settings } }),
    );
    const profile = await chromium.launchPersistentContext(home.dir, {
      executablePath: await findChromium(),
      args: ['--disable-gpu', '--disable-quic'],
      viewport: PHONE,
    });
    profile.setDefaultTimeout(45_000);
    closeWithoutFaults(profile);
    return { ...(await openTab(profile, url)), profile };
  };
  const tab = await launch(machine.link);
  await tab.approve();
  await tab.page.getByRole('button', { name: /^Machine:/ }).click();
  await tab.page.getByRole('button', { name: /This browser/ }).click();
  await tab.page.getByRole('button', { name: 'Machine: Browser' }).waitFor();
  await tab.page.getByRole('button', { name: /^Mode:/ }).click();
  await tab.page.getByRole('button', { name: /^Accept edits/ }).click();
  await tab.page.getByRole('button', { name: 'Mode: Accept edits' }).waitFor();
  return { ...machine, launch, tab, url: machine.tap.url };
}

async function pick(page: Page, url: string, folder: string) {
  await page.goto(`${url}/workspace`);
  const button = page.getByRole('button', { name: 'Pick a folder on your disk' });
  await button.waitFor();
  await page.evaluate(`{
    addEventListener('dragover', (event) => event.preventDefault());
    const dropped = new Promise((resolve) => addEventListener('drop', (event) => {
      event.preventDefault();
      resolve(event.dataTransfer.items[0].getAsFileSystemHandle());
    }));
    window.showDirectoryPicker = () => dropped;
  }`);
  const session = await page.context().newCDPSession(page);
  const data = { items: [], files: [folder], dragOperationsMask: 1 };
  for (const type of ['dragEnter', 'dragOver', 'drop'] as const)
    await session.send('Input.dispatchDragEvent', { type, x: 200, y: 200, data });
  await button.click();
}

function site(files: Record<string, string | Buffer>) {
  const parent = tempFolder();
  for (const [name, content] of Object.entries(files)) parent.write(`site/${name}`, content);
  return {
    dir: parent.path('site'),
    path: (name: string) => parent.path(`site/${name}`),
    read: (name: string) => parent.read(`site/${name}`),
  };
}

test('the tools work on a picked folder, and a session keeps to the folder in which it began', async () => {
  const { model, tab, url } = await started();
  const { page } = tab;
  const first = site({
    ...GREP_FILES,
    'run.sh': 'echo old\r\n',
    'a.pdf': pdfOf([['Total: 12']]),
    'old.txt': Buffer.from('# coding: koi8-r\n\xc4\xc1', 'latin1'),
  });
  fs.chmodSync(first.path('run.sh'), 0o755);
  await pick(page, url, first.dir);
  await page.getByRole('heading', { name: 'run.sh' }).waitFor();
  expect(await page.getByRole('button', { name: /^(Delete|Add files)/ }).count()).toBe(0);

  await page.goto(url);
  await page.getByRole('button', { name: 'Machine: site' }).waitFor();
  const changes = [
    { path: 'run.sh', old_string: 'old', new_string: 'new\necho more' },
    { path: 'docs/new.md', content: 'fresh' },
  ];
  model.play(
    calls(...GREP_CASES.map(([input]): [string, object] => ['grep', input])),
    calls(
      ['file_read', { path: 'a.pdf', offset: 1 }],
      ['file_read', { path: 'old.txt', offset: 2 }],
      ['file_apply', { changes: [...changes, { path: 'refused.lnk', content: '' }] }],
      ['glob', { pattern: 'docs/*' }],
      ['file_apply', { changes }],
    ),
    say('Changed.'),
  );
  await tab.send('Change it.');
  await tab.sees('Changed.');
  expect(model.results()).toEqual([
    ...GREP_CASES.map(([, text]) => text),
    expect.stringContaining('[Page 1]\nTotal: 12'),
    '2\tда',
    expect.stringMatching(/refused\.lnk.*None of the changes was kept/),
    expect.stringMatching(/^No file/),
    expect.stringMatching(/^Changed 2 files/),
  ]);
  expect([first.read('run.sh'), first.read('docs/new.md')]).toEqual(['echo new\r\necho more\r\n', 'fresh']);
  expect(fs.statSync(first.path('run.sh')).mode & 0o777).toBe(0o755);

  // Another tab picks another folder of the same name.
  const second = site({ 'other.txt': '' });
  const other = await openTab(tab.profile, url);
  await pick(other.page, url, second.dir);
  await other.page.getByRole('heading', { name: 'other.txt' }).waitFor();
  fs.writeFileSync(first.path('run.sh'), 'theirs');
  await page.reload();
  const write = (path: string): [string, object] => ['file_write', { path, content: 'x' }];
  model.play(calls(write('later.txt'), write('run.sh')), say('Again.'));
  await tab.send('Go on.');
  await tab.sees('Again.');
  expect([first.read('later.txt'), first.read('run.sh'), second.read('later.txt')]).toEqual([
    'x',
    'theirs',
    undefined,
  ]);

  await page.getByRole('button', { name: 'Rewind to before this turn' }).last().click();
  await page.getByRole('dialog').getByRole('button', { name: 'Rewind', exact: true }).click();
  await tab.sees(/Rewound the conversation and 1 file/);
  expect([first.read('later.txt'), first.read('run.sh')]).toEqual([undefined, 'theirs']);

  await other.page.getByRole('button', { name: 'Forget site' }).last().click();
  await tab.sees(/no longer has the folder/);
  model.play(calls(write('never.txt')), say('Stuck.'));
  await tab.send('Once more.');
  await tab.sees('Stuck.');
  expect(model.results().at(-1)).toMatch(/no longer has the folder "site"/);
  await other.page.getByRole('button', { name: /^Built-in folder/ }).click();
  await other.sees('Nothing is here yet');
  expect([first.read('never.txt'), second.read('never.txt')]).toEqual([undefined, undefined]);

  await pick(other.page, url, first.dir);
  await page.getByText(/no longer has the folder site/).waitFor({ state: 'hidden' });
  fs.renameSync(first.dir, `${first.dir}-moved`);
  model.play(calls(write('gone.txt')), say('Moved.'));
  await tab.send('And now?');
  await tab.sees('Moved.');
  expect(model.results().at(-1)).toMatch(/no longer where it was picked/);
  expect(fs.existsSync(first.dir)).toBe(false);
});

test('after a restart, owner and model are told that the browser must be asked again', async () => {
  const { model, tab, url, launch } = await started();
  const folder = site({ 'a.txt': 'kept' });
  await pick(tab.page, url, folder.dir);
  await tab.page.getByRole('heading', { name: 'a.txt' }).waitFor();
  await tab.profile.close();

  const asked = await launch(url, { allowed: false });
  model.play(call('file_read', { path: 'a.txt' }), say('Waiting.'));
  await asked.send('Read it.');
  await asked.sees('Waiting.');
  expect(model.results()[0]).toMatch(/permission again.*"site".*Allow access/);
  // The browser's own question cannot be answered from here either.
  await asked.page.evaluate(
    `FileSystemHandle.prototype.requestPermission = async ({ mode }) => mode === 'readwrite' && 'denied'; 0`,
  );
  await asked.press('Allow access');
  await asked.sees(/refused access to site/);
  const session = asked.page.url();
  // As a tab leaves things that dies between two staged writes.
  fs.writeFileSync(folder.path('a.txt'), 'half');
  await asked.page.evaluate(
    async ({ before, after }) => {
      const result = (request: IDBRequest) =>
        new Promise<any>((resolve) => (request.onsuccess = () => resolve(request.result)));
      const transaction = (await result(indexedDB.open('lanyard'))).transaction('cells', 'readwrite');
      const cells = transaction.objectStore('cells');
      const dir = (await result(cells.get('folders'))).current;
      const files = [
        { path: `${dir}/a.txt`, before, after },
        { path: `${dir}/b.txt`, after },
      ];
      cells.put({ v: 1, dir, files, folders: [] }, 'undo/left');
      await new Promise((resolve) => (transaction.oncomplete = resolve));
    },
    { before: btoa('kept'), after: hashOf('half') },
  );
  await asked.profile.close();

  const allowed = await launch(session);
  model.play(call('file_read', { path: 'a.txt' }), say('Read.'));
  await allowed.send('Try again.');
  await allowed.sees('Read.');
  expect(model.results().at(-1)).toBe('1\tkept');
  expect(await allowed.page.getByRole('button', { name: 'Allow access' }).count()).toBe(0);

  await allowed.page.addInitScript('delete window.showDirectoryPicker');
  await allowed.page.goto(`${url}/workspace`);
  await allowed.sees(/This browser cannot give an app a folder/);
});
