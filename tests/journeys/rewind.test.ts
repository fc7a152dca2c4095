import { expect, test } from 'vitest';
import { DESKTOP, paired, PHONE } from '../app/screen.ts';
import { call, calls, say } from '../support/played-model.ts';

async function screen(...args: Parameters<typeof paired>) {
  const it = await paired(...args);
  const sheet = it.page.getByRole('dialog');
  return {
    ...it,
    sheet,
    async bypass() {
      await it.page.getByRole('button', { name: /^Mode:/ }).click();
      await it.page.getByRole('button', { name: /^Bypass/ }).click();
      await it.page.getByRole('button', { name: 'Mode: Bypass' }).waitFor();
    },
    open: (at: number) => it.page.getByRole('button', { name: 'Rewind to before this turn' }).nth(at).click(),
    async agree(name: string) {
      await sheet.getByRole('button', { name, exact: true }).click();
      await sheet.waitFor({ state: 'detached' });
    },
  };
}

test('a turn is previewed, rewound over the link, handed back for editing, and brought back', async () => {
  const it = await screen(PHONE, { files: { 'src/add.js': 'a - b\n', 'old.md': 'Notes\n' } });
  const { model, project, page, sheet } = it;
  model.play(
    say('Hello.'),
    call('bash', { command: 'echo "a + b" > src/add.js; rm old.md; touch new.md' }),
    say('Fixed.'),
  );
  await it.bypass();
  await it.send('Hi.');
  await it.sees('Hello.');
  await it.send('Fix the sum.');
  await it.sees('Fixed.');

  await it.open(1);
  await sheet.getByRole('button', { name: /src\/add\.js.*Revert/ }).click();
  await sheet.getByText('a - b').waitFor();
  await it.agree('Rewind');
  const files = () => ['src/add.js', 'old.md', 'new.md'].map(project.read);
  expect(files()).toEqual(['a - b\n', 'Notes\n', undefined]);
  expect(await it.box.inputValue()).toBe('Fix the sum.');

  await page.reload();
  await it.sees('Rewound the conversation and 3 files on laptop');
  expect(await page.getByText('Fixed.').count()).toBe(0);
  await it.press('Undo');
  await it.agree('Undo');
  await it.sees('Fixed.');
  expect(files()).toEqual(['a + b\n', undefined, '']);

  await it.job.stop();
  await it.open(1);
  await sheet.getByText(/laptop is offline/).waitFor();
  await it.agree('Rewind without laptop');
  await it.sees('Files on laptop stay as they are.');
});

test("the browser's own files are rewound after a reload, and the model is told", async () => {
  const it = await screen(DESKTOP);
  const { model, page, sheet } = it;
  await page.getByRole('button', { name: /^Machine:/ }).click();
  await page.getByRole('button', { name: /This browser/ }).click();
  await it.bypass();
  const write = (path: string, content: string): [string, object] => ['file_write', { path, content }];
  model.play(
    calls(write('a.txt', 'first')),
    say('One.'),
    calls(write('a.txt', 'other'), write('new/b.txt', '')),
    say('Two.'),
  );
  await it.send('Write.');
  await it.sees('One.');
  await it.send('Change.');
  await it.sees('Two.');

  await page.reload();
  await it.open(1);
  await sheet.getByRole('radio', { name: 'Files' }).check();
  await sheet.getByText('new/b.txt').waitFor();
  await it.agree('Rewind');
  model.play(calls(['file_read', { path: 'a.txt' }], ['glob', { pattern: '**' }]), say('Three.'));
  await it.send('Look.');
  await it.sees('Three.');
  expect(model.results().slice(-2)).toEqual([expect.stringContaining('first'), 'a.txt']);
  expect(model.requests.at(-1)?.text).toMatch(/Two\..*rewound the files/s);
});
