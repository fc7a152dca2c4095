import { expect, test } from 'vitest';
import { flat } from '../../support/media.ts';
import { project } from './project.ts';

const code = (id: string, source: string | string[], outputs: object[] = []) => ({
  cell_type: 'code',
  execution_count: 3 as number | null,
  id,
  metadata: {},
  outputs,
  source,
});
const intro = { cell_type: 'markdown', id: 'intro', metadata: {}, source: ['# Café\n', 'text'] };
const printed = { name: 'stdout', output_type: 'stream', text: ['1%\r50%\r100%\n', 'done\n'] };
const notebookOf = (cells: object[], nbformat_minor = 5) => ({
  cells,
  metadata: { language_info: { name: 'python' } },
  nbformat: 4,
  nbformat_minor,
});

function withNotebook(content: string | Buffer | object) {
  const p = project();
  const path = 'a.ipynb';
  p.write(
    path,
    typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content, null, 1),
  );
  return {
    ...p,
    shown: (input = {}) => p.call('file_read', { path, ...input }),
    edit: (input: object) => p.call('notebook_edit', { path, ...input }),
    cells: () => JSON.parse(p.read(path)).cells,
  };
}

test('a notebook is shown as cells with their ids and outputs, and a plot as an attachment', async () => {
  const png = (await flat(30, 20).png().toBuffer()).toString('base64');
  const plot = (data: string) => ({
    output_type: 'display_data',
    data: { 'image/png': `${data}\n`, 'text/plain': '<Figure>' },
  });
  const error = {
    output_type: 'error',
    ename: 'E',
    evalue: 'v',
    traceback: ['\x1b[0;31mKeyError\x1b[0m', 'at 1'],
  };
  const table = {
    output_type: 'execute_result',
    data: { 'text/html': '<table>', 'text/plain': ['a  b\n', '1  2'] },
  };
  const p = withNotebook(
    notebookOf([intro, code('run', 'go()', [printed, table, plot(png), plot('!'), error])]),
  );
  const { text, attachments } = await p.shown();
  expect(text).toBe(
    'a.ipynb is a notebook of 2 cells, in python. Change it with notebook_edit.\n\n' +
      '[Cell 1, id intro: markdown]\n# Café\ntext\n\n' +
      '[Cell 2, id run: code, run 3]\ngo()\n[Output]\n100%\ndone\na  b\n1  2\nKeyError\nat 1\n' +
      '[Image 1 is attached.]\n[Image 2 cannot be read.]',
  );
  expect(attachments).toMatchObject([{ type: 'image/png', name: 'a.ipynb, cell 2, image 1' }]);
  expect(await p.value('file_read', { path: 'a.ipynb' })).toBe(p.read('a.ipynb'));
});

test('a notebook with huge outputs is read a page at a time, each cell once', async () => {
  const flood = { ...printed, text: 'spam\n'.repeat(20_000) };
  const p = withNotebook(notebookOf(Array.from({ length: 25 }, (_, at) => code(`c${at}`, 'x', [flood]))));
  const ids: string[] = [];
  for (let offset: string | undefined = '1'; offset;) {
    const { text }: { text: string } = await p.shown({ offset });
    ids.push(...text.match(/(?<=id )c\d+/g)!);
    offset = /offset (\d+)/.exec(text)?.[1];
  }
  expect(ids).toEqual(p.cells().map(({ id }: any) => id));
  expect((await p.shown({ offset: 26 })).text).toMatch(/only 25 cells/);
});

test.each<[string, (value: object) => string | Buffer]>([
  ['as Jupyter saves it', (value) => `${JSON.stringify(value, null, 1)}\n`],
  ['on one line', (value) => JSON.stringify(value)],
  [
    'with tabs, CRLF and a BOM',
    (value) => `\ufeff${JSON.stringify(value, null, '\t').replaceAll('\n', '\r\n')}`,
  ],
  ['as UTF-16', (value) => Buffer.from(`\ufeff${JSON.stringify(value, null, 2)}`, 'utf16le')],
])('a notebook %s keeps its form through every kind of edit', async (_, save) => {
  const last = code('last', 'z', [printed]);
  const p = withNotebook(save(notebookOf([intro, code('run', 'x', [printed]), last])));
  const holds = (...cells: object[]) =>
    expect(p.bytes('a.ipynb')).toEqual(Buffer.from(save(notebookOf(cells))));
  const fresh = (id: string, source: string[]) => ({ ...code(id, source), execution_count: null });
  const insert = async (input: object) =>
    (await p.value('notebook_edit', { path: 'a.ipynb', edit_mode: 'insert', new_source: 'n', ...input }))
      .cell_id;

  await p.edit({ cell_id: 'run', new_source: 'a = "é"\nb' });
  const run = fresh('run', ['a = "é"\n', 'b']);
  holds(intro, run, last);
  const [top, end] = [await insert({}), await insert({ cell_id: 'last' })];
  holds(fresh(top, ['n']), intro, run, last, fresh(end, ['n']));
  for (const cell_id of [end, top, 'run']) await p.edit({ edit_mode: 'delete', cell_id });
  holds(intro, last);
  for (const cell_id of ['intro', 'last']) await p.edit({ edit_mode: 'delete', cell_id });
  holds();
  holds(fresh(await insert({}), ['n']));
});

test('numbers and escapes that JSON would print another way stay, even in the metadata of the cell', async () => {
  const text = (source: string) =>
    `{"nbformat":4, "cells" : [ {"cell_type":"raw","metadata":{"n": 1.0, "big": 12345678901234567890},"source":${source}} ,` +
    '{"cell_type":"raw","metadata":{},"source":"\\u00e9\\/"}],"metadata":{"2":1e3,"1":0},"nbformat_minor":4}';
  const p = withNotebook(text('"old"'));
  await p.edit({ cell_id: 'cell-1', new_source: 'new' });
  expect(p.read('a.ipynb')).toBe(text('["new"]'));
});

test('a cell has just the fields that its type and the version of the format allow', async () => {
  const p = withNotebook(notebookOf([{ attachments: {}, ...intro }, code('run', 'x', [printed])]));
  await p.edit({ cell_id: 'intro', cell_type: 'code', new_source: '' });
  await p.edit({ cell_id: 'run', cell_type: 'markdown', new_source: 'x' });
  expect(p.cells()).toEqual([
    { ...code('intro', []), execution_count: null },
    { cell_type: 'markdown', id: 'run', metadata: {}, source: ['x'] },
  ]);
  expect(Object.keys(p.cells()[0])).toEqual(Object.keys(code('', '')));
  const old = withNotebook(notebookOf([], 4));
  await old.edit({ edit_mode: 'insert', cell_type: 'raw', new_source: 'x' });
  expect(old.cells()).toEqual([{ cell_type: 'raw', metadata: {}, source: ['x'] }]);
});

test('an insert that was approved makes a missing notebook', async () => {
  const p = project();
  const input = { path: 'new.ipynb', edit_mode: 'insert', new_source: 'x' };
  const { digest } = await p.call('notebook_edit', input, { mode: 'ask' });
  await p.call('notebook_edit', input, { mode: 'ask', approval: digest });
  expect(JSON.parse(p.read('new.ipynb'))).toMatchObject({ nbformat: 4, cells: [{ source: ['x'] }] });
});

test('an edit that is unclear, or to a notebook that has changed or is damaged, changes nothing', async () => {
  const p = withNotebook(notebookOf([intro, code('twin', 'a'), code('twin', 'b')]));
  const before = p.read('a.ipynb');
  expect((await p.edit({ cell_id: 'nope', new_source: '' })).text).toMatch(/No cell has.*intro, twin/);
  expect((await p.edit({ cell_id: 'twin', new_source: '' })).text).toMatch(/Several.*cell-2/);
  expect((await p.edit({ cell_id: 'intro' })).text).toMatch(/Give new_source/);
  expect((await p.edit({ edit_mode: 'delete' })).text).toMatch(/Give cell_id/);
  expect(p.read('a.ipynb')).toBe(before);
  await p.shown();
  p.write('a.ipynb', `<<<<<<< HEAD\n${before}`);
  expect((await p.edit({ cell_id: 'intro', new_source: '' })).text).toMatch(/changed since you read it/);
  expect((await p.shown()).text).toMatch(/^1\t<<<<<<< HEAD/);
  expect((await p.edit({ cell_id: 'intro', new_source: '' })).text).toMatch(/damaged/);
});

test('no other tool turns a notebook into invalid JSON, but they can change it and mend it', async () => {
  const it = withNotebook(notebookOf([code('c', 'y=2')]));
  const path = 'a.ipynb';
  const before = it.read(path);
  const edit = { path, old_string: 'y=2', new_string: 'y="a"' };
  for (const [tool, input] of [
    ['file_edit', edit],
    ['file_stage', { changes: [edit] }],
    ['file_apply', { changes: [{ path: 'other', content: '' }, edit] }],
    ['file_write', { path, content: 'y="a"' }],
  ] as const) {
    expect(await it.call(tool, input)).toMatchObject({
      status: 'failed',
      text: expect.stringContaining('notebook_edit'),
    });
  }
  expect(it.read(path)).toBe(before);

  await it.value('file_apply', { changes: [edit, { path, old_string: '"a"', new_string: '\\"a\\"' }] });
  expect(it.cells()[0].source).toBe('y="a"');
  const damaged = withNotebook('{"cells": [,,]}');
  await damaged.value('file_edit', { path, old_string: ',,', new_string: ',' });
  expect(damaged.read(path)).toBe('{"cells": [,]}');
});
