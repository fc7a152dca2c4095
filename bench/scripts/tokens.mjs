import { execFile } from 'node:child_process';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { promisify } from 'node:util';
import { encode } from 'gpt-tokenizer/encoding/o200k_base';
import { root } from '../../scripts/project.mjs';
import { playModel } from './model.mjs';

const FILES = 100;
const QUESTION =
  'How many lines that are not blank do the TypeScript files here have in all, and which file has the most?';
const PATTERN = '**/*.ts';

const SCRIPT = `const paths = await tools.glob({ pattern: '${PATTERN}' });
const texts = await Promise.all(paths.map((path) => tools.file_read({ path })));
const counts = texts.map((text) => text.split('\\n').filter((line) => line.trim()).length);
const most = Math.max(...counts);
return { files: paths.length, total: counts.reduce((a, b) => a + b), most, path: paths.filter((_, at) => counts[at] === most).sort()[0] };`;

const worded = ({ files, total, path, most }) => `${total} lines in ${files} files; ${path} has ${most}.`;

function summary(counts) {
  const [[path, most]] = counts.toSorted(([a, m], [b, n]) => n - m || (a < b ? -1 : 1));
  return { files: counts.length, total: counts.reduce((sum, [, count]) => sum + count, 0), path, most };
}

/** Each way's replies, in order. They know the files only from the results that the command sends. */
const WAYS = {
  direct: [
    () => ({ calls: [['glob', { pattern: PATTERN }]] }),
    ([{ text }]) => ({ calls: text.split('\n').map((path) => ['file_read', { path }]) }),
    (reads) => ({
      text: worded(
        summary(reads.map(({ input, text }) => [input.path, text.match(/^\d+\t.*\S/gm)?.length ?? 0])),
      ),
    }),
  ],
  script: [
    () => ({ calls: [['run_script', { code: SCRIPT, limits: 'extended' }]] }),
    ([{ text }]) => ({ text: worded(JSON.parse(text)) }),
  ],
};

/** Copies the first files of this repository's core/, and counts their lines without Lanyard. */
function makeProject(dir) {
  const paths = readdirSync(join(root, 'core'), { recursive: true })
    .filter((path) => path.endsWith('.ts'))
    .map((path) => `core/${path.replaceAll(sep, '/')}`)
    .sort()
    .slice(0, FILES);
  if (paths.length < FILES) throw new Error(`core/ has fewer than ${FILES} files.`);
  for (const path of paths) cpSync(join(root, path), join(dir, path));
  return worded(
    summary(paths.map((path) => [path, readFileSync(join(dir, path), 'utf8').match(/^.*\S/gm).length])),
  );
}

/** The tokens of each request that each way makes. Throws unless both give the right answer. */
export async function tokenCounts(scratch) {
  const [dir, home] = [join(scratch, 'project'), join(scratch, 'home')];
  const answer = makeProject(dir);

  async function run(way) {
    const model = await playModel((step, results) => WAYS[way][step](results));
    const flags = ['--dir', dir, '--model', 'compat/played', '--base-url', model.url];
    const { stdout } = await promisify(execFile)(
      process.execPath,
      [join(root, 'dist/lanyard.js'), 'run', QUESTION, ...flags],
      { env: { PATH: process.env.PATH, LANYARD_HOME: home } },
    ).finally(model.close);
    if (stdout.trim() !== answer)
      throw new Error(`The ${way} run answered "${stdout.trim()}", not "${answer}".`);
    return model.bodies.map((body) => encode(body, { disallowedSpecial: new Set() }).length);
  }
  return { answer, direct: await run('direct'), script: await run('script') };
}
