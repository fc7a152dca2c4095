import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { access, constants, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { isWithin, shownPath } from '../../core/policy/paths.ts';
import { LIMITS } from '../../core/tools/limits.ts';
import type { Match, Search, SearchScope } from '../../core/tools/files/machine.ts';
import { LanyardError } from '../../core/util/errors.ts';
import { explain, withSlashes } from './disk.ts';
import { commandEnvironment } from './environment.ts';
import { isInRepository } from './git.ts';
import { findProgram, isRunnable } from './programs.ts';

/** Messages about single files stay off: they would name and quote files that the caller may not read. */
const COMMON_FLAGS = [
  '--no-config',
  '--no-messages',
  '--no-ignore-messages',
  '--hidden',
  '--glob=!.git',
  '--null',
];
const LINE_FLAGS = [
  '--line-number',
  '--with-filename',
  '--crlf',
  '--max-columns-preview',
  '--no-context-separator',
];
/** Look-around and back-references. Only these get PCRE2, whose time is not linear. */
const NEEDS_PCRE2 = /\(\?<?[=!]|\\[1-9]/;
const MAX_COMPLAINT_LENGTH = 2000;

/** A path, a NUL, a line number, `:` for a match or `-` for its context, and the line. A path may hold line feeds. */
const MATCH = /([^\0]*)\0(\d+)([:-])([^\n]*)\n/y;
const BINARY_NOTE = /[^\0]*?: (?:binary file matches|WARNING: stopped searching binary file)[^\0\n]*\n/y;

/** Search on this machine. */
export const ripgrep: Search = {
  async *files(scope) {
    const place = await placeOf(scope.root);
    let rest = '';
    for await (const piece of run(['--files'], place, scope)) {
      const paths = (rest + piece).split('\0');
      rest = paths.pop() ?? '';
      yield paths.map((path) => withSlashes(join(place.cwd, path)));
    }
  },

  async *lines(scope, { pattern, multiline, lineLength, around, firstOnly }) {
    const place = await placeOf(scope.root);
    let rest = '';
    const engine = NEEDS_PCRE2.test(pattern) ? '--engine=pcre2' : '--engine=default';
    const flags = [
      ...LINE_FLAGS,
      engine,
      `--max-columns=${lineLength}`,
      `--context=${around}`,
      '-e',
      pattern,
    ];
    if (multiline) flags.push('--multiline');
    if (firstOnly) flags.push('--max-count=1');
    for await (const piece of run(flags, place, scope)) {
      const matches: Match[] = [];
      rest += piece;
      for (let record; (record = recordAt(rest)); rest = rest.slice(record[0].length)) {
        const [, path, line, mark, text = ''] = record;
        if (path === undefined) continue;
        matches.push({
          path: withSlashes(join(place.cwd, path)),
          line: Number(line),
          text: text.replace(/\r$/, ''),
          ...(mark === '-' && { context: true }),
        });
      }
      yield matches;
    }
  },
};

function recordAt(output: string): RegExpExecArray | null {
  BINARY_NOTE.lastIndex = MATCH.lastIndex = 0;
  return BINARY_NOTE.exec(output) ?? MATCH.exec(output);
}

interface Place {
  cwd: string;
  target: string;
}

async function placeOf(root: string): Promise<Place> {
  await access(root, constants.R_OK).catch(explain('search', root));
  if ((await stat(root)).isDirectory()) return { cwd: root, target: './' };
  return { cwd: dirname(root), target: `./${basename(root)}` };
}

async function locate(): Promise<string> {
  const bundled = await import('@vscode/ripgrep').then(
    ({ rgPath }) => rgPath,
    () => undefined,
  );
  const program = bundled && isRunnable(bundled) ? bundled : findProgram('rg');
  if (program) return program;
  throw new LanyardError(
    'no_ripgrep',
    'Search needs ripgrep, and this machine has none. Install it so that `rg` is on PATH, or search with bash.',
  );
}

function scopeFlags(cwd: string, skip: readonly string[]): string[] {
  const skipped = skip
    .filter((folder) => isWithin(cwd, folder))
    .map((folder) => `--glob=!/${shownPath(cwd, folder).replace(/[\\*?[\]{}! ]/g, '\\$&')}`);
  // Within a repository this flag would also bring in the .gitignore files above it.
  return isInRepository(cwd) ? skipped : [...skipped, '--no-require-git'];
}

async function* run(
  flags: string[],
  { cwd, target }: Place,
  { skip, signal }: SearchScope,
): AsyncGenerator<string> {
  const args = [...COMMON_FLAGS, ...scopeFlags(cwd, skip), ...flags, '--', target];
  const env = commandEnvironment();
  const child = spawn(await locate(), args, { cwd, env, signal, stdio: ['ignore', 'pipe', 'pipe'] });
  const timer = setTimeout(() => child.kill(), LIMITS.searchMs);
  const closed = once(child, 'close');
  closed.catch(() => {}); // Awaited below, unless the reader leaves first.
  let complaint = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    complaint = (complaint + text).slice(0, MAX_COMPLAINT_LENGTH);
  });
  try {
    yield* child.stdout.setEncoding('utf8');
    const [code] = await closed;
    if (code === null) {
      throw new LanyardError(
        'timeout',
        `The search did not finish within ${LIMITS.searchMs / 1000} s. Narrow the path.`,
      );
    }
    // Status 2 with no complaint means only that some file could not be opened.
    if (code > 1 && complaint) throw searchFailed(complaint);
  } finally {
    clearTimeout(timer);
    child.kill();
  }
}

function searchFailed(complaint: string): LanyardError {
  // What follows the first paragraph is advice on flags that the caller cannot give.
  const cause = complaint.replace(/^rg: /, '').split('\n\n')[0];
  return new LanyardError(
    'bad_search',
    `The search failed: ${cause?.trim()}\nThe pattern is a regular expression. Escape ( [ { with \\.`,
  );
}
