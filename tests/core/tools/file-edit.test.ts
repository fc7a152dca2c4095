import { applyPatch } from 'diff';
import { expect, test } from 'vitest';
import { project } from './project.ts';

async function edited(before: string | Buffer, old_string: string, new_string: string, more = {}) {
  const p = project();
  p.write('a.txt', before);
  const result = await p.call('file_edit', { path: 'a.txt', old_string, new_string, ...more });
  return { ...result, after: p.read('a.txt'), bytes: p.bytes('a.txt') };
}

test.each([
  ['new lines follow CRLF', 'one\r\ntwo\r\nend\r\n', 'one\ntwo', '1\n1.5\n2', '1\r\n1.5\r\n2\r\nend\r\n'],
  ['new lines follow the line they are put in', 'a\nb\r\nc\n', 'b', 'b\nb', 'a\nb\r\nb\r\nc\n'],
  ['new lines in a last line follow the line before', 'a\r\nb', 'b', 'b\nc', 'a\r\nb\r\nc'],
  ['mixed line ends inside the match stay', 'a\r\nb\nc\r\n', 'a\nb\nc', '1\n2\n3', '1\r\n2\n3\r\n'],
  ['a match that starts at a line end takes all of it', 'a\r\nb\r\n', '\nb', '', 'a\r\n'],
  ['spelt-out carriage returns are taken as given', 'a\r\nb\r\n', 'a\r\n', 'a\n', 'a\nb\r\n'],
  ['CRLF from a model matches an LF file', 'a\nb\n', 'a\r\nb', '1\r\n2', '1\n2\n'],
  ['lines that end in CR alone still do', 'a\rb\rc\r', 'a\nb', '1\n2\n3', '1\r2\r3\rc\r'],
  ['dollar signs are written as given', 'x', 'x', '$& $$ $1 $`', '$& $$ $1 $`'],
])('%s', async (_, before, from, to, after) => {
  expect(await edited(before, from, to)).toMatchObject({ status: 'done', after });
});

test('damaged bytes in a UTF-8 file stay as they are', async () => {
  const file = (word: string) =>
    Buffer.concat([Buffer.from([0xff, 0x20, 0xc3]), Buffer.from(` 日本語 ${word}`)]);
  expect((await edited(file('é'), 'é', '✓')).bytes).toEqual(file('✓'));
});

test('text that Latin-1 cannot hold is refused', async () => {
  const before = Buffer.from('café x', 'latin1');
  expect(await edited(before, 'x', '✓')).toMatchObject({
    text: expect.stringMatching(/windows-1252, which has no ✓/),
    bytes: before,
  });
});

test('an ambiguous edit names the lines and changes nothing, unless all are to be replaced', async () => {
  const before = 'x = 1\r\ny\r\nx = 1\r\n';
  expect(await edited(before, 'x = 1', 'z')).toMatchObject({
    text: expect.stringMatching(/1, 3/),
    after: before,
  });
  expect(await edited('aaa', 'aa', 'b')).toMatchObject({ status: 'failed', after: 'aaa' });
  expect((await edited(before, 'x = 1\n', 'z\n', { replace_all: true })).after).toBe('z\r\ny\r\nz\r\n');
});

test.each([
  ['  return total;\n}', /only in white space.*\n2\t\treturn total;\n3\t}$/],
  ['function sum(item) {', /closest.*\n1\tfunction sum\(items\) {$/],
  ['2\t\treturn total;', /line numbers/],
  ['nothing like it', /Read the file again/],
  ['', /file_write/],
  ['new', /the same/],
])('a miss of %j is explained', async (from, hint) => {
  const before = 'function sum(items) {\n\treturn total;\n}\n';
  expect(await edited(before, from, 'new')).toMatchObject({
    text: expect.stringMatching(hint),
    after: before,
  });
});

test.each([
  ['say(“hi”);', 'say("hi");', /Line 1 has “ \(U\+201C\) where old_string has " \(U\+0022\)/],
  ['a\u00a0= 1;', 'a = 1;', /U\+00A0\) where old_string has a space/],
  ['const total = sum(items);', 'const total = 0;', /new_string is there already/],
  [Buffer.concat([Buffer.from('日本 a'), Buffer.from([0xff])]), 'a\ufffd', /damaged bytes/],
  [`${'same line\n'.repeat(40)}last one`, `${'same line\n'.repeat(40)}last won`, /\n41\tlast one$/],
])('a miss that is hard to see is named (%#)', async (before, from, hint) => {
  expect((await edited(before, from, 'const total = sum(items);')).text).toMatch(hint);
});

test('an edit that would make a file too large is refused', async () => {
  const result = await edited('x'.repeat(50_000), 'x', 'y'.repeat(50_000), { replace_all: true });
  expect(result).toMatchObject({ status: 'failed', text: expect.stringMatching(/limit/) });
});

test.each([1, 3000])('the diff of %i changed lines turns the old text into the new', async (count) => {
  const before = `start\n${'a\n'.repeat(count)}end`;
  const { diff, after } = await edited(before, 'a\n', 'b\n', { replace_all: true });
  expect(applyPatch(before, diff)).toBe(after);
});
