import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { project } from './project.ts';

const numbers = (count: number) => Array.from({ length: count }, (_, at) => `line ${at + 1}\n`).join('');

test.each([
  ['UTF-8', Buffer.from('café\ntwo\n')],
  ['a BOM and CRLF', Buffer.from('\ufeffcafé\r\ntwo\r\n')],
  ['CR alone', Buffer.from('café\rtwo\r')],
  ['no last line end', Buffer.from('café\ntwo')],
  ['Latin-1', Buffer.from('café\ntwo\n', 'latin1')],
  ['UTF-16LE', Buffer.from('\ufeffcafé\r\ntwo\r\n', 'utf16le')],
  ['UTF-16BE', Buffer.from('\ufeffcafé\ntwo\n', 'utf16le').swap16()],
])('a file with %s reads like a clean one', async (_, bytes) => {
  const p = project();
  p.write('a.txt', bytes);
  expect(await p.text('file_read', { path: 'a.txt' })).toBe('1\tcafé\n2\ttwo');
});

test('one damaged byte does not garble the rest of a UTF-8 file', async () => {
  const p = project();
  p.write('a.txt', Buffer.concat([Buffer.from('日本語 '), Buffer.from([0xff])]));
  expect(await p.text('file_read', { path: 'a.txt' })).toBe('1\t日本語 \ufffd');
});

test('following the offsets that pages give shows every line once', async () => {
  const p = project();
  p.write('a.txt', numbers(4500).replaceAll('line', 'a rather longer line'));
  const seen: number[] = [];
  for (let offset: string | undefined = '1'; offset;) {
    const text = await p.text('file_read', { path: 'a.txt', offset });
    seen.push(...[...text.matchAll(/^(\d+)\t.* \1$/gm)].map(([, number]) => Number(number)));
    offset = /offset (\d+)/.exec(text)?.[1];
  }
  expect(seen).toEqual(Array.from({ length: 4500 }, (_, at) => at + 1));
});

test('an empty file and an offset past the end are each named', async () => {
  const p = project();
  p.write('empty', '');
  p.write('a.txt', numbers(3));
  expect(await p.text('file_read', { path: 'empty' })).toBe('empty is empty.');
  expect(await p.text('file_read', { path: 'a.txt', offset: 4 })).toMatch(/only 3 lines/);
  expect(await p.text('file_read', { path: 'a.txt', offset: 0, limit: 0 })).toMatch(/^1\t[^]*line 3$/);
});

test('a huge line is cut between characters, and the next line follows', async () => {
  const p = project();
  p.write('min.js', `x${'🙂'.repeat(1_000_000)}\nnext`);
  const text = await p.text('file_read', { path: 'min.js' });
  expect(text).toBe(`1\tx${'🙂'.repeat(999)} [line cut at 2,000 characters]\n2\tnext`);
});

test('a script gets the whole text with its line ends, or the lines it names', async () => {
  const p = project();
  const text = `${'x'.repeat(100_000)}\r\n${numbers(5000)}end`;
  p.write('a.txt', `\ufeff${text}`);
  expect(await p.value('file_read', { path: 'a.txt' })).toBe(text);
  expect(await p.value('file_read', { path: 'a.txt', offset: 3, limit: 2 })).toBe('line 2\nline 3\n');
});

test('a file over the size limit is read in parts, and never handed to a script cut short', async () => {
  const p = project();
  p.write('big.log', `${`${'é'.repeat(500)}\n`.repeat(40_000)}last\n`);
  expect(await p.text('file_read', { path: 'big.log', offset: 40_001 })).toBe('40001\tlast');
  expect(await p.value('file_read', { path: 'big.log', limit: 600 })).toBe(
    `${'é'.repeat(500)}\n`.repeat(600),
  );
  await expect(p.value('file_read', { path: 'big.log' })).rejects.toThrow(/limit.*offset and limit/);
  expect(await p.text('file_edit', { path: 'big.log', old_string: 'last', new_string: 'x' })).toMatch(
    /limit/,
  );
});

test('what is not a text file is named for what it is', async () => {
  const p = project();
  p.write('blob', Buffer.from([1, 2, 0, 3]));
  p.write('src/main.ts', '');
  p.link('loop', 'loop');
  execFileSync('mkfifo', [p.path('pipe')]);
  const causes = {
    blob: /binary/,
    src: /folder.*main\.ts/,
    pipe: /pipe/,
    loop: /circle/,
    'blob/x': /is a file/,
  };
  for (const [path, cause] of Object.entries(causes)) {
    expect(await p.call('file_read', { path })).toMatchObject({
      status: 'failed',
      text: expect.stringMatching(cause),
    });
  }
  expect(await p.text('file_write', { path: 'pipe', content: 'x' })).toMatch(/pipe/);
  expect(await p.text('grep', { path: 'pipe', pattern: 'x' })).toMatch(/is a pipe/);
});

test('a missing file comes with the names that are close to it', async () => {
  const p = project();
  p.write('src/config.ts', '');
  p.write('src/other.md', '');
  expect(await p.text('file_read', { path: 'src/Config.js' })).toMatch(/does not exist.*: config\.ts\.$/);
});
