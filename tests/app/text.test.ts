import { describe, expect, test } from 'vitest';
import { diffLines } from '../../app/lib/text/diff.ts';
import { reveal } from '../../app/lib/text/invisible.ts';
import { outputLines } from '../../app/lib/text/output.ts';

describe('invisible characters', () => {
  test.each(['202E', '2066', '200B', '00A0', '001B', '000D', '2028', '3164', 'FE0F', 'E0041', 'D800'])(
    'U+%s is named',
    (code) => {
      expect(reveal(`a${String.fromCodePoint(parseInt(code, 16))}b`)).toEqual([
        { text: 'a', revealed: false },
        { text: `U+${code}`, revealed: true },
        { text: 'b', revealed: false },
      ]);
    },
  );

  test('spaces, tabs, newlines and the letters of any script are left alone', () => {
    const text = 'echo "é 日本語 שלום 🙂"\n\tdone';
    expect(reveal(text)).toEqual([{ text, revealed: false }]);
  });
});

describe('a diff', () => {
  const rows = (diff) => diffLines(diff).map(({ kind, number, text }) => [kind, number, text]);

  test('is numbered from its hunks, and a changed line that looks like a header is kept', () => {
    expect(rows('--- a\n+++ a\n@@ -4,2 +7,2 @@\n same\n--- old\n+++ new\n@@ -20 +30 @@\n+last\n')).toEqual([
      ['same', 7, 'same'],
      ['removed', 5, '-- old'],
      ['added', 8, '++ new'],
      ['note', undefined, '@@ -20 +30 @@'],
      ['added', 30, 'last'],
    ]);
  });

  test('says where it was cut, and claims no line numbers after that', () => {
    expect(rows('@@ -0,0 +1,900 @@\n+one\n[9,000 characters left out]\n+end\n')).toEqual([
      ['added', 1, 'one'],
      ['note', undefined, '[9,000 characters left out]'],
      ['added', undefined, 'end'],
    ]);
  });

  test('of a CRLF file reads like any other, but a change of line ending stays visible', () => {
    expect(rows('@@ -1 +1 @@\n-a\r\n+b\r\n')).toEqual(rows('@@ -1 +1 @@\n-a\n+b\n'));
    expect(rows('@@ -1 +1 @@\n-a\n+a\r\n')[1]).toEqual(['added', 1, 'a\r']);
  });

  test('of several files names each, and takes no header for a changed line', () => {
    const file = (name: string) =>
      `Index: ${name}\n--- ${name}\n+++ ${name}\n@@ -1,1 +1,1 @@\n-x\n+Index: y\n`;
    const lines = ['removed x', 'added Index: y'];
    expect(diffLines(file('a') + file('b')).map(({ kind, text }) => `${kind} ${text}`)).toEqual([
      'file a',
      ...lines,
      'file b',
      ...lines,
    ]);
  });

  test('with no hunk is shown as it is', () => {
    expect(rows('--- /dev/null\n+++ empty\n').map((row) => row[2])).toEqual(['--- /dev/null', '+++ empty']);
  });
});

test('of a progress bar in a command’s output, only the last state is shown', () => {
  expect(outputLines('start\r\n10%\r50%\r100%\r\n\ndone\n')).toEqual(['start', '100%', '', 'done']);
});
