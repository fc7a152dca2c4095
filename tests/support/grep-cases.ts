// What grep answers, on a machine and in the browser alike.
export const GREP_FILES = {
  '.gitignore': 'out.ts\n',
  'a.ts': 'one\r\nhit\r\nthree\r\nfour\r\nfive\r\nhit\r\n',
  'out.ts': 'hit\n',
  'src/b.js': 'Hit\nhit\n',
  'src/deep/c.ts': 'hit',
  'odd/app.log': `ERROR one\n${'filler\n'.repeat(40_000)}\0\0\0\nERROR two\n`,
  'odd/stray.csv': 'name,value\nAlice,some value\nBob\0,x\n',
  'odd/wide.txt': [...'Bob in UTF-16\n'].map((letter) => `${letter}\0`).join(''),
  'odd/data.bin': 'Bob\n\0\0\x01',
  'odd/min.js': `${'é'.repeat(5000)}NEEDLE${'y'.repeat(5000)}\n${'😀'.repeat(40_000)}.LAST\r\nNEXT${'z'.repeat(600)}\n`,
};

export const GREP_CASES: [object, string][] = [
  [{ pattern: 'hit', glob: '*.ts' }, 'a.ts:2:hit\na.ts:6:hit\nsrc/deep/c.ts:1:hit'],
  [{ pattern: 'hit', glob: '!*.ts' }, 'src/b.js:2:hit'],
  [{ pattern: 'hit', path: 'src', glob: 'src/**/*.{ts,css}' }, 'src/deep/c.ts:1:hit'],
  [
    { pattern: 'hit$', path: 'a.ts', context: 1 },
    'a.ts-1-one\na.ts:2:hit\na.ts-3-three\na.ts-5-five\na.ts:6:hit',
  ],
  [{ pattern: 'hit', output_mode: 'files_with_matches' }, 'a.ts\nsrc/b.js\nsrc/deep/c.ts'],
  [{ pattern: 'hit', output_mode: 'count', '-i': true, '-C': 2 }, 'a.ts:2\nsrc/b.js:2\nsrc/deep/c.ts:1'],
  [{ pattern: 'hit\\nthree' }, 'a.ts:2:hit\na.ts:3:three'],
  [{ pattern: 'three.*?five', multiline: true }, 'a.ts:3:three\na.ts:4:four\na.ts:5:five'],
  [{ pattern: 'one[^\\n]*\\s+hit' }, 'No line matches.'],
  [{ pattern: 'ERROR' }, 'odd/app.log:1:ERROR one\nodd/app.log:40003:ERROR two'],
  [{ pattern: 'ERROR two', output_mode: 'count' }, 'odd/app.log:1'],
  [{ pattern: 'Bob.*x', path: 'odd/stray.csv' }, 'odd/stray.csv:3:Bob\0,x'],
  [{ pattern: 'Bob' }, 'odd/stray.csv:3:Bob\0,x\nodd/wide.txt:1:Bob in UTF-16'],
  [{ pattern: 'NEEDLE' }, `odd/min.js:1:[line cut] ${'é'.repeat(100)}NEEDLE${'y'.repeat(394)} [line cut]`],
  [
    { pattern: 'LAST\\nNEXT' },
    `odd/min.js:2:[line cut] ${'😀'.repeat(247)}.LAST\nodd/min.js:3:NEXT${'z'.repeat(496)} [line cut]`,
  ],
];
