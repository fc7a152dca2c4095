// What grep answers, on a machine and in the browser alike.
export const GREP_FILES = {
  '.gitignore': 'out.ts\n',
  'a.ts': 'one\r\nhit\r\nthree\r\nfour\r\nfive\r\nhit\r\n',
  'out.ts': 'hit\n',
  'src/b.js': 'Hit\nhit\n',
  'src/deep/c.ts': 'hit',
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
];
