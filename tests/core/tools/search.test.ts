import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { GREP_CASES, GREP_FILES } from '../../support/grep-cases.ts';
import { project } from './project.ts';

function withFiles(names: string[], options = {}) {
  const p = project(options);
  for (const name of names) p.write(name, '--brand: red;\n');
  return p;
}
const pathsOf = (matches: { path: string }[]) => matches.map(({ path }) => path);

test.each([true, false])(
  'search sees dotfiles and skips ignored files (in a repository: %s)',
  async (git) => {
    const p = withFiles([
      'z.css',
      'build/out.css',
      '.config/a.css',
      'src/b.css',
      'src/gen/c.css',
      'x.log.css',
    ]);
    if (git) execFileSync('git', ['init', '-q', p.dir]);
    p.write('src/.git/d.css', '--brand');
    p.write('.gitignore', 'build/\n*.log.css\n');
    p.write('src/.gitignore', '/gen\n');
    const visible = ['.config/a.css', 'src/b.css', 'z.css'];
    expect(await p.value('glob', { pattern: '**/*.css' })).toEqual(visible);
    expect(pathsOf(await p.value('grep', { pattern: '--brand' }))).toEqual(visible);
  },
);

test('ignore rules hold from a subfolder, and stop at the top of the repository', async () => {
  const p = withFiles(['src/a.ts', 'src/gen/b.ts']);
  execFileSync('git', ['init', '-q', p.dir]);
  p.write('.gitignore', '/src/gen\n');
  p.write('../.gitignore', '*\n');
  expect(await p.value('glob', { pattern: 'src/**' })).toEqual(['src/a.ts']);
  expect(pathsOf(await p.value('grep', { pattern: 'red', path: 'src' }))).toEqual(['src/a.ts']);
});

test.each([
  [{ pattern: '*.ts' }, ['a.ts']],
  [{ pattern: './src/*.{ts,js}' }, ['src/b.ts', 'src/c.js']],
  [{ pattern: '*.js', path: 'src' }, ['src/c.js']],
  [{ pattern: 'src/' }, ['src/b.ts', 'src/c.js']],
  [{ pattern: 'src/b.ts' }, ['src/b.ts']],
  [{ pattern: 'app/(shop)/[id]/*' }, ['app/(shop)/[id]/page.ts']],
  [{ pattern: 'missing/*.ts' }, []],
])('glob %j finds %j', async (input, paths) => {
  const p = withFiles(['a.ts', 'src/b.ts', 'src/c.js', 'app/(shop)/[id]/page.ts']);
  expect(await p.value('glob', input)).toEqual(paths);
});

test('a pattern that leaves the project is judged by where it leads', async () => {
  const p = withFiles(['a.ts', '../other/b.ts']);
  p.link('out', '../other');
  for (const pattern of ['../other/*', 'out/*', `${p.path('../other')}/*`]) {
    expect((await p.call('glob', { pattern }, { mode: 'ask' })).status).toBe('ask');
    expect(await p.value('glob', { pattern })).toEqual([p.path('../other/b.ts')]);
  }
  expect(await p.value('glob', { pattern: '{..,out}/**' })).toEqual([]);
  expect(await p.value('glob', { pattern: `${p.dir}/**` })).toEqual(['a.ts']);
  expect(pathsOf(await p.value('grep', { pattern: 'red' }))).toEqual(['a.ts']);
});

test('grep gives path, line and text, whatever the name and however the file is saved', async () => {
  const p = project();
  p.write('-a:1:b', 'x\r\nhit\r\n');
  p.write('new\nline', '\ufeffhit');
  p.write('wide', Buffer.from('\ufeffhit\n', 'utf16le'));
  p.write('binary', 'hit\n\0');
  expect(await p.value('grep', { pattern: '(?i)^HIT$' })).toEqual([
    { path: '-a:1:b', line: 2, text: 'hit' },
    { path: 'new\nline', line: 1, text: 'hit' },
    { path: 'wide', line: 1, text: 'hit' },
  ]);
  expect(await p.text('grep', { pattern: 'h(?=it)', path: '-a:1:b' })).toBe('-a:1:b:2:hit');
  expect(await p.text('grep', { pattern: 'hit', path: 'binary' })).toMatch(/^binary is a binary file/);
});

test('grep finds matches in more files than one command can name, and under a name that is not UTF-8', async () => {
  const p = withFiles(Array.from({ length: 600 }, (_, at) => `${'n'.repeat(200)}${at}`));
  writeFileSync(Buffer.concat([Buffer.from(`${p.dir}/z`), Buffer.of(0xff)]), 'red');
  const found = pathsOf(await p.value('grep', { pattern: 'red' }));
  expect([found.length, new Set(found).size, found.at(-1)]).toEqual([601, 601, 'z\ufffd']);
});

test('a file that turns binary after a match does not spoil the other results', async () => {
  const p = project();
  for (const name of ['a', 'b']) p.write(name, `hit\n${'filler\n'.repeat(50_000)}\0`);
  expect(pathsOf(await p.value('grep', { pattern: 'hit' }))).toEqual(['a', 'b']);
});

test('a bad pattern and a missing path are errors, not empty results', async () => {
  const p = withFiles(['a']);
  await expect(p.value('grep', { pattern: 'call(' })).rejects.toThrow(/unclosed group[^]*Escape/);
  await expect(p.value('grep', { pattern: 'x', path: 'nope' })).rejects.toThrow(/does not exist/);
  await expect(p.value('glob', { pattern: '*', path: 'nope' })).rejects.toThrow(/does not exist/);
});

test('a model gets a page that says what is missing, and a script everything or an error', async () => {
  const p = project();
  p.write('some', 'few\n'.repeat(5000));
  p.write('lots', 'many\n'.repeat(150_000));
  p.write('min.js', 'long'.repeat(1_000_000));
  expect(await p.text('grep', { pattern: 'few' })).toMatch(/some:200:few\n\[200 of 5,000 shown/);
  expect(await p.value('grep', { pattern: 'few' })).toHaveLength(5000);
  expect(await p.text('grep', { pattern: 'many' })).toMatch(/200 of at least/);
  await expect(p.value('grep', { pattern: 'many' })).rejects.toThrow(/more than 100,000/);
  expect(await p.text('grep', { pattern: 'long' })).toMatch(/^min\.js:1:(long){125} \[.*\]$/);
});

test.each(['.lanyard', 'deep/my [home]*'])(
  'search from above leaves out the sealed folder %s',
  async (home) => {
    const p = withFiles(['a', `${home}/key`, `${home}-not/b`], { home });
    const visible = ['a', `${home}-not/b`].sort();
    expect(await p.value('glob', { pattern: '**', path: '..' })).toEqual(visible);
    expect(pathsOf(await p.value('grep', { pattern: 'red' }))).toEqual(visible);
  },
);

test.each(GREP_CASES)('grep %j', async (input, text) => {
  const p = project();
  for (const [name, content] of Object.entries(GREP_FILES)) p.write(name, content);
  expect(await p.text('grep', input)).toBe(text);
});

test('a file that a rule hides is not found, counted, hinted at or quoted', async () => {
  const p = project();
  p.write(
    '.lanyard/settings.json',
    '{"permissions": {"deny": ["file_read(**/secret*)", "file_read(vault/**)"]}}',
  );
  p.write('open.txt', 'token\n');
  p.write('secret.txt', 'token\n'.repeat(150_000));
  p.write('vault/.gitignore', 'token[z-a\n');
  expect(await p.text('grep', { pattern: 'token' })).toBe('open.txt:1:token');
  expect(await p.text('grep', { pattern: 'token', output_mode: 'count' })).toBe('open.txt:1');
  expect(await p.value('glob', { pattern: '**' })).toEqual(['.lanyard/settings.json', 'open.txt']);
  for (const path of ['.', 'xecret.txt']) expect(await p.text('file_read', { path })).not.toMatch(/secret/);
  const changes = [
    { path: 'open.txt', content: '' },
    { path: 'secret.txt', content: '' },
  ];
  expect((await p.call('file_stage', { changes })).status).toBe('denied');
});
