import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { flat } from '../support/media.ts';
import { call, calls, say } from '../support/played-model.ts';
import { DESKTOP, paired, PHONE } from './screen.ts';

test('tasks and a question outlive a reload, and files are offered for download', async () => {
  const { page, model, project, send, press, sees, card } = await paired(PHONE);
  const png = await flat(320, 200, 'teal').png().toBuffer();
  project.write('chart.png', png);
  project.write('page.svg', '<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>');
  const todos = [
    { content: 'Read the schema', status: 'completed' },
    { content: 'Choose a database', status: 'in_progress' },
    { content: 'Write the <b>migration</b>' },
  ];
  const questions = [
    {
      question: 'Which database should the service use?',
      options: [
        { label: 'Postgres', description: 'Needs a server, and takes many writers' },
        { label: 'SQLite', description: 'One file' },
      ],
    },
    { question: 'What else?', options: ['Backups', 'Metrics', 'Tracing'], multi_select: true },
  ];
  model.play(
    calls(['todo', { todos }], ['ask_user', { questions }]),
    calls(['send_user_file', { path: 'chart.png' }], ['send_user_file', { path: 'page.svg' }]),
    say('Here they are.'),
  );
  await send('Set up storage');
  await sees('Which database should the service use?');
  await page.reload();
  await page.getByRole('radio', { name: /SQLite/ }).check();
  await press('Next');
  for (const name of ['Tracing', 'Backups']) await page.getByRole('checkbox', { name }).check();
  await page.getByRole('textbox', { name: 'Your own answer' }).fill('A replica');
  await press('Answer');
  await sees('Here they are.');
  expect(model.results()[1]).toMatch(/A: SQLite\n[^]*A: Backups; Tracing; A replica$/);

  await page.getByRole('button', { name: /1 of 3 done/ }).click();
  await sees('Write the <b>migration</b>');
  expect(await card('send_user_file on laptop').locator('canvas').count()).toBe(1);
  const [download] = await Promise.all([page.waitForEvent('download'), press('Download chart.png')]);
  expect([download.suggestedFilename(), readFileSync(await download.path())]).toEqual(['chart.png', png]);
});

test("a script is saved from its card, and runs again on a machine with no model, on the owner's word", async () => {
  const { page, model, project, send, press, sees, card, request, origin } = await paired(DESKTOP, {
    files: { 'a.md': '' },
  });
  const code = `const paths = await tools.glob({ pattern: '*.md' });
if (args.path) await tools.file_write({ path: args.path, content: paths.join() });
return paths.length + ' found';`;
  model.play(call('run_script', { code }), say('Counted.'));
  await send('Count the notes');
  await sees('Counted.');
  await card('run_script on laptop').getByRole('button').first().click();
  await sees(/^Allowed by/);
  await press('Save as workflow');
  await page.getByRole('textbox', { name: 'Name' }).fill('List notes');
  await page.getByRole('textbox', { name: 'Description' }).fill('Counts the Markdown files');
  await press('Save');
  await page.getByRole('status').getByRole('link', { name: 'Workflows' }).click();
  await sees('Counts the Markdown files');

  await page.getByRole('button', { name: /List notes/ }).click();
  const args = page.getByRole('textbox', { name: 'Arguments, as JSON' });
  await args.fill('path=out');
  await press('Run');
  await sees('must be one JSON object');
  await args.fill('{"path": "out"}');
  await press('Run');
  await request.waitFor();
  expect(project.read('out')).toBeUndefined();
  await page.reload();
  await press('Allow once');
  await sees('1 found');
  expect([project.read('out'), model.requests.length]).toEqual(['a.md', 2]);

  model.play(call('workflow_run', { name: 'list notes' }), say('Ran it.'));
  await send('Once more');
  await sees('Ran it.');
  expect(model.results().at(-1)).toBe('1 found');

  await page.goto(`${origin}/workflows`);
  await press('New workflow');
  await page.getByRole('textbox', { name: 'Name' }).fill('list notes');
  await page.getByRole('textbox', { name: 'Code' }).fill('\nreturn ((');
  await press('Save');
  await sees(/syntax error.*line 2/);
  await page.getByRole('textbox', { name: 'Code' }).fill('null.x');
  await press('Save');
  await press('Replace it');
  await page.getByRole('button', { name: /list notes/ }).click();
  await press('Edit');
  await page.getByRole('textbox', { name: 'Code' }).fill('\nnull.x');
  await press('Save');
  await page.getByRole('button', { name: /^list notes/ }).click();
  await page.getByRole('combobox', { name: 'Machine' }).selectOption({ label: 'This browser' });
  await press('Run');
  await sees('The workflow list notes failed.');
  await sees('(line 2)');
  expect(await page.getByRole('button', { name: 'Continue' }).count()).toBe(0);

  await page.goto(`${origin}/workflows`);
  await page.getByRole('button', { name: /^list notes/ }).click();
  await press('Remove');
  await page
    .getByRole('dialog', { name: 'Remove list notes?' })
    .getByRole('button', { name: 'Remove' })
    .click();
  await sees('None yet.');
});
