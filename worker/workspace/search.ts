// Search in a folder that ripgrep cannot reach.
import type { Ignore } from 'ignore';
import { parentOf, shownPath } from '../../core/policy/paths.ts';
import { decode, encodingOf } from '../../core/tools/encoding.ts';
import { startOf } from '../../core/tools/excerpt.ts';
import { LIMITS } from '../../core/tools/limits.ts';
import type { Match, Search, SearchScope } from '../../core/tools/files/machine.ts';
import { LanyardError, messageOf } from '../../core/util/errors.ts';
import type { FolderFiles } from './files.ts';

const IGNORE_FILES = ['.gitignore', '.ignore'];

/** The ignore rules of each folder on the way down, the deepest last. */
type Rules = { folder: string; ignored: Ignore }[];

export function folderSearch(files: FolderFiles): Search {
  async function textOf(path: string): Promise<string | undefined> {
    const file = await files.file(path).catch(() => undefined);
    if (!file || file.size > LIMITS.fileBytes) return undefined;
    const bytes = new Uint8Array(await file.arrayBuffer());
    const encoding = encodingOf(bytes);
    return encoding && decode(bytes, encoding);
  }

  async function rulesWithin(folder: string, outer: Rules): Promise<Rules> {
    const texts = await Promise.all(IGNORE_FILES.map((name) => textOf(pathIn(folder, name))));
    if (!texts.some(Boolean)) return outer;
    const { default: ignore } = await import('ignore');
    return [...outer, { folder, ignored: ignore({ ignorecase: false }).add(texts.join('\n')) }];
  }

  async function rulesAbove(path: string): Promise<Rules> {
    return path === '/' ? [] : rulesWithin(parentOf(path), await rulesAbove(parentOf(path)));
  }

  async function* walk(folder: string, outer: Rules, check: () => void): AsyncGenerator<string[]> {
    check();
    const rules = await rulesWithin(folder, outer);
    const entries = (await files.entries(folder))
      .filter(({ name }) => name !== '.git')
      .map(({ name, kind }) => ({ path: pathIn(folder, name), isFolder: kind === 'directory' }))
      .filter(({ path, isFolder }) => !isIgnored(isFolder ? `${path}/` : path, rules));
    yield entries.filter(({ isFolder }) => !isFolder).map(({ path }) => path);
    for (const { path, isFolder } of entries) if (isFolder) yield* walk(path, rules, check);
  }

  async function* filesIn({ root }: SearchScope, check: () => void): AsyncGenerator<string[]> {
    if ((await files.stat(root))?.kind === 'file') return yield [root];
    // An ignored folder is searched when it is asked for by name.
    const rules = await rulesAbove(root);
    yield* walk(root, isIgnored(`${root}/`, rules) ? [] : rules, check);
  }

  return {
    files: (scope) => filesIn(scope, checkOf(scope)),

    async *lines(scope, pattern, lineLength) {
      const matches = await compile(pattern);
      const check = checkOf(scope);
      for await (const paths of filesIn(scope, check)) {
        for (const path of paths) {
          const found: Match[] = [];
          const lines = (await textOf(path))?.split(/\r?\n/) ?? [];
          if (lines.at(-1) === '') lines.pop();
          for (const [at, line] of lines.entries()) {
            check();
            const text = line.length > lineLength ? `${startOf(line, lineLength)} [line cut]` : line;
            if (matches(line)) found.push({ path, line: at + 1, text });
          }
          yield found;
        }
      }
    },
  };
}

const pathIn = (folder: string, name: string): string => `${folder === '/' ? '' : folder}/${name}`;

function isIgnored(path: string, rules: Rules): boolean {
  const verdicts = rules.map(({ folder, ignored }) => ignored.test(shownPath(folder, path)));
  return verdicts.findLast(({ ignored, unignored }) => ignored || unignored)?.ignored ?? false;
}

function checkOf({ signal }: SearchScope): () => void {
  const deadline = Date.now() + LIMITS.searchMs;
  return () => {
    signal.throwIfAborted();
    if (Date.now() < deadline) return;
    throw new LanyardError(
      'timeout',
      `The search did not finish within ${LIMITS.searchMs / 1000} s. Narrow the path.`,
    );
  };
}

/** RE2, whose time is linear: the browser's own engine could be made to hang the agent's worker. */
async function compile(pattern: string): Promise<(line: string) => boolean> {
  const { RE2JS } = await import('re2js');
  try {
    if (pattern.includes('\n')) throw new Error('the pattern holds a line break');
    const expression = RE2JS.compile(pattern);
    return (line) => expression.matcher(line).find();
  } catch (error) {
    throw new LanyardError(
      'bad_search',
      `The search failed: ${messageOf(error)}\nThe pattern is a regular expression for one line, with no look-around. Escape ( [ { with \\.`,
    );
  }
}
