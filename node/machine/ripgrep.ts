import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readSync } from 'node:fs';
import { access, constants, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { isWithin, shownPath } from '../../core/policy/paths.ts';
import { type Encoding, encodingOf, SNIFF_BYTES, unitSize } from '../../core/tools/encoding.ts';
import { LIMITS } from '../../core/tools/limits.ts';
import type { Match, Search, SearchScope } from '../../core/tools/files/machine.ts';
import { LanyardError } from '../../core/util/errors.ts';
import { explain, withSlashes } from './disk.ts';
import { commandEnvironment } from './environment.ts';
import { breathe } from './git/breathe.ts';
import { isInRepository } from './git/repository.ts';
import { findProgram, isRunnable } from './programs.ts';
import { fromBytes, matchesIn } from './ripgrep-lines.ts';

/** Messages about single files stay off: they would name and quote files that the caller may not read. */
const COMMON_FLAGS = [
  '--no-config',
  '--no-messages',
  '--no-ignore-messages',
  '--hidden',
  '--glob=!.git',
  '--null',
];
const LINE_FLAGS = ['--line-number', '--with-filename', '--column', '--no-context-separator'];
/** Look-around and back-references. Only these get PCRE2, whose time is not linear. */
const NEEDS_PCRE2 = /\(\?<?[=!]|\\[1-9]/;
const MAX_COMPLAINT_LENGTH = 2000;
/** The characters of the paths in one command, which Windows bounds at 32,767. */
const COMMAND_LENGTH = process.platform === 'win32' ? 24_000 : 96_000;

/** Search on this machine. */
export const ripgrep: Search = {
  async *files(scope) {
    const place = await placeOf(scope);
    for await (const names of namesFrom(['--files'], place, scope))
      yield names.map((name) => pathOf(place, name));
  },

  // ripgrep gives a file up at its first NUL, and a log can have a stray one. Told not to, it reads every video
  // to its end. So it first rules out what it can, and then searches those of the rest that are text.
  async *lines(scope, query) {
    const place = await placeOf(scope);
    const { pattern, multiline, around, firstOnly } = query;
    const engine = NEEDS_PCRE2.test(pattern) ? '--engine=pcre2' : '--engine=default';
    const matching = ['--crlf', engine, ...(multiline ? ['--multiline'] : []), '-e', pattern];
    const flags = [
      ...matching,
      ...LINE_FLAGS,
      `--context=${around}`,
      ...(firstOnly ? ['--max-count=1'] : []),
    ];
    const search = (more: string[], targets: string[]): AsyncGenerator<Match[]> =>
      matchesIn(run([...flags, ...more], { ...place, targets }, scope), place.cwd, query);

    const names = place.isFolder ? await notRuledOut(matching, place, scope) : place.targets;
    const wanted = names.filter((name) => scope.wants(pathOf(place, name))).sort();
    for await (const [encoding, batch] of textsAmong(wanted, place, scope))
      yield* search(['--text', `--encoding=${encoding}`], batch);

    // A name that is not UTF-8 cannot be put in a command, so ripgrep must come upon it again.
    const garbled = new Set(wanted.filter(isGarbled).map((name) => pathOf(place, name)));
    if (garbled.size === 0) return;
    for await (const matches of search([], place.targets))
      yield matches.filter(({ path }) => garbled.has(path));
  },
};

interface Place {
  cwd: string;
  targets: string[];
  isFolder: boolean;
  /** When all the commands of the search must have ended. */
  deadline: number;
}

const pathOf = ({ cwd }: Place, name: string): string => withSlashes(join(cwd, name));

const isGarbled = (name: string): boolean => name.includes('\ufffd');

async function placeOf({ root }: SearchScope): Promise<Place> {
  await access(root, constants.R_OK).catch(explain('search', root));
  const isFolder = (await stat(root)).isDirectory();
  const [cwd, target] = isFolder ? [root, './'] : [dirname(root), `./${basename(root)}`];
  return { cwd, targets: [target], isFolder, deadline: Date.now() + LIMITS.searchMs };
}

async function* namesFrom(flags: string[], place: Place, scope: SearchScope): AsyncGenerator<string[]> {
  let rest = '';
  for await (const piece of run(flags, place, scope)) {
    const names = rest + piece;
    const end = names.lastIndexOf('\0') + 1;
    rest = names.slice(end);
    yield fromBytes(names.slice(0, end)).split('\0').slice(0, -1);
  }
}

/** The files that match, and those that ripgrep did not read to their end. */
async function notRuledOut(matching: string[], place: Place, scope: SearchScope): Promise<string[]> {
  const listed = async (flags: string[]): Promise<string[]> => {
    const batches = [];
    for await (const names of namesFrom(flags, place, scope)) batches.push(names);
    return batches.flat();
  };
  const [all, without] = await Promise.all([
    listed(['--files']),
    listed(['--files-without-match', ...matching]),
  ]);
  const ruledOut = new Set(without);
  return all.filter((name) => !ruledOut.has(name) || isGarbled(name));
}

/** The text files, in batches that fit a command, each with the encoding to tell ripgrep. */
async function* textsAmong(
  names: string[],
  place: Place,
  { signal }: SearchScope,
): AsyncGenerator<[encoding: string, names: string[]]> {
  const batches = new Map<string, string[]>();
  let length = 0;
  for (const name of names.filter((one) => !isGarbled(one))) {
    await breathe();
    signal.throwIfAborted();
    if (Date.now() > place.deadline) throw timedOut();
    const encoding = encodingAt(pathOf(place, name));
    if (!encoding) continue;
    const told = unitSize(encoding) === 2 ? encoding.label : 'auto';
    if (!batches.get(told)?.push(name)) batches.set(told, [name]);
    if ((length += name.length + 3) < COMMAND_LENGTH) continue;
    yield* batches;
    batches.clear();
    length = 0;
  }
  yield* batches;
}

/** `undefined` for a binary file, or one that cannot be read. */
function encodingAt(path: string): Encoding | undefined {
  const start = new Uint8Array(SNIFF_BYTES);
  let file: number | undefined;
  try {
    // A pipe or a link may just have taken the file's place.
    file = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW);
    return encodingOf(start.subarray(0, readSync(file, start)));
  } catch {
    return undefined;
  } finally {
    if (file !== undefined) closeSync(file);
  }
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

/** What ripgrep prints, with one character for each byte. */
async function* run(
  flags: string[],
  { cwd, targets, deadline }: Place,
  { skip, signal }: SearchScope,
): AsyncGenerator<string> {
  const args = [...COMMON_FLAGS, ...scopeFlags(cwd, skip), ...flags, '--', ...targets];
  const env = commandEnvironment();
  const child = spawn(await locate(), args, { cwd, env, signal, stdio: ['ignore', 'pipe', 'pipe'] });
  const timer = setTimeout(() => child.kill(), Math.max(0, deadline - Date.now()));
  const closed = once(child, 'close');
  closed.catch(() => {}); // Awaited below, unless the reader leaves first.
  let complaint = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    complaint = (complaint + text).slice(0, MAX_COMPLAINT_LENGTH);
  });
  try {
    yield* child.stdout.setEncoding('latin1');
    const [code] = await closed;
    if (code === null) throw timedOut();
    // Status 2 with no complaint means only that some file could not be opened.
    if (code > 1 && complaint) throw searchFailed(complaint);
  } finally {
    clearTimeout(timer);
    child.kill();
  }
}

const timedOut = (): LanyardError =>
  new LanyardError(
    'timeout',
    `The search did not finish within ${LIMITS.searchMs / 1000} s. Narrow the path.`,
  );

function searchFailed(complaint: string): LanyardError {
  // What follows the first paragraph is advice on flags that the caller cannot give.
  const cause = complaint.replace(/^rg: /, '').split('\n\n')[0];
  return new LanyardError(
    'bad_search',
    `The search failed: ${cause?.trim()}\nThe pattern is a regular expression. Escape ( [ { with \\.`,
  );
}
