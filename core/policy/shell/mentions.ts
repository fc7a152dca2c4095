// The files that a program's words name.
import { type Arg, HOLE, isKnown, isOption, literal, setOf } from './args.ts';
import { COPIERS, copiedBy } from './copies.ts';
import { INTERPRETER } from './interpreters.ts';
import { MAX_PATH } from './limits.ts';
import { has, hasFlag, operandsOf, readOptions, valuesOf } from './options.ts';
import { spellingOf } from './paths.ts';
import type { Mention } from './reading.ts';
import { globalOptions } from './subcommands.ts';
import { type Usage, USAGES } from './usages.ts';

type Effect = Mention['effect'];

export interface Named {
  /** A spelling, as in paths.ts. */
  path: string;
  effect: Effect;
  guess?: boolean;
}

const NO_FILES =
  setOf(`: true false echo printf exit return break continue shift wait sleep set shopt read type which
  export declare typeset local readonly unset let alias trap eval seq expr tr basename dirname kill printenv cd pushd
  date pgrep pkill ps`);
/** They write one of their operands, unless they are known to only read. */
const MAY_WRITE = setOf('uniq xxd base64 file');
/** In any program, options whose value is prose or a pattern, */
const PROSE =
  /^(-a?m|--(message|title|body|grep|author|exclude|include|ignore|ignore-pattern|filter|base|base-?url))$/;
/** and those whose value is a file to read. */
const INPUT = /^--(config|env-file|ignore-path|input|tsconfig)$/;

const all = (list: Arg[], effect: Effect): Named[] => list.map(({ shape }) => ({ path: shape, effect }));

const looksLikePath = ({ shape }: Arg): boolean =>
  /^[/~.]|^[^\s\0]*[/\\]/.test(shape.slice(0, MAX_PATH)) && !/^[a-z][a-z+]*:\/\/|\n/.test(shape);

/** The path in `--out=PATH`, `-oPATH`, `of=PATH`, `@PATH` or `file://PATH`. */
function attached(arg: Arg): Arg {
  const before = /^(-{0,2}\w[\w.-]*=@?|-[a-zA-Z]+(?=[/~.])|@|file:\/\/)/.exec(arg.shape.slice(0, 200))?.[0];
  return before ? literal(arg.shape.slice(before.length)) : arg;
}

function guesses(args: Arg[], effect: Effect): Named[] {
  return args.flatMap((word, at) => {
    const arg = attached(word);
    const option = arg === word ? (args[at - 1]?.shape ?? '') : (word.shape.split('=', 1)[0] as string);
    if (isOption(arg) || !looksLikePath(arg) || PROSE.test(option)) return [];
    // `tests/$name` says no more than `$name` does.
    if (!isKnown(arg) && !/^([/~]|\.\.)|(^|\/)\.\w/.test(arg.shape)) return [];
    const isInput = INPUT.test(option) || /^(\w+=)?@/.test(word.shape);
    return { path: arg.shape, effect: isInput ? 'reads' : effect, guess: true };
  });
}

/** `dir` is the project folder. */
export function namedBy(program: string, words: Arg[], onlyReads: boolean, dir?: string): Named[] {
  if (NO_FILES.has(program)) return [];
  const args = words.flatMap((word) => {
    const spelling = spellingOf(word);
    // No path is that long, and a copy's target is repeated for each source.
    const shape =
      spelling.length > MAX_PATH ? `${spelling.slice(0, 100).replace(/\0+$/, '')}${HOLE}` : spelling;
    return shape === '' && word.many ? [] : { shape, many: word.many && /[*\0]/.test(shape) };
  });
  const effect = onlyReads ? 'reads' : 'writes';
  const usage = USAGES.get(program);
  if (usage && /^(docker|podman)$/.test(program)) return ofContainer(args, usage);
  if (usage)
    return byUsage(program === 'jq' ? withoutJqValues(args) : args, adapted(usage, program, args, onlyReads));
  if (COPIERS.has(program))
    return [...copiedBy(program, args, dir), ...guesses(args.filter(isLongOption), 'writes')];
  if (INTERPRETER.test(program) || program === 'tsx' || program === 'ts-node')
    return ofInterpreter(program, args);
  switch (program) {
    case 'find':
      return ofFind(args, effect);
    case 'git':
      return ofGit(args, onlyReads);
    case 'tar':
    case 'gtar':
      return ofTar(args);
    case 'zip': {
      const end = args.findIndex(({ shape }) => shape === '-x');
      const [archive, ...files] = operandsOf(end < 0 ? args : args.slice(0, end));
      return [
        ...all(archive ? [archive] : [], 'writes'),
        ...all(files, hasFlag(args, 'm') ? 'writes' : 'reads'),
      ];
    }
    case 'dd':
      return args.flatMap((arg) =>
        /^[io]f=/.test(arg.shape)
          ? all([literal(arg.shape.slice(3))], arg.shape[0] === 'o' ? 'writes' : 'reads')
          : [],
      );
    default:
      return guesses(args, effect);
  }
}

const isLongOption = ({ shape }: Arg): boolean => shape.startsWith('--');

function adapted(usage: Usage, program: string, args: Arg[], onlyReads: boolean): Usage {
  const writes = program.endsWith('sed')
    ? hasFlag(args, 'i', 'in-place')
    : program.endsWith('awk')
      ? args.some(({ shape }) => shape.endsWith('inplace'))
      : MAY_WRITE.has(program) && !onlyReads;
  return writes ? { ...usage, operands: 'writes' } : usage;
}

const withoutJqValues = (args: Arg[]): Arg[] =>
  args.filter((_, at) => ![1, 2].some((back) => /^--arg(json)?$/.test(args[at - back]?.shape ?? '')));

function byUsage(args: Arg[], usage: Usage): Named[] {
  const [text, reads, writes] = [usage.text, usage.reads, usage.writes].map((list = '') => {
    const [letters = '', ...names] = list.split(' ');
    return [...letters, ...names];
  }) as [string[], string[], string[]];
  const valued = [...text, ...reads, ...writes];
  const spelt = (isLetter: boolean): string[] =>
    valued.filter((name) => (name.length === 1) === isLetter).map((name) => `${name}:`);
  // What follows sed's `-i` in one word is a suffix, and macOS wants an empty word there.
  const isSed = usage.patternUnless?.includes('expression');
  const table = [spelt(true).join('') + (isSed ? 'i::' : ''), usage.flags ?? [], spelt(false)]
    .flat()
    .join(' ');
  const options = readOptions(isSed ? args.filter(({ shape }) => shape !== '') : args, table, true);
  const { patternUnless } = usage;
  const skips = patternUnless && !has(options, ...patternUnless) && !options.rest[0]?.many;
  const operands = options.rest.slice(skips ? 1 : 0).filter(({ shape }) => shape !== '-');
  const others = options.found.flatMap(({ name, value }) =>
    value && !valued.includes(name) && !(isSed && /^i/.test(name)) ? literal(`--${name}=${value.shape}`) : [],
  );
  const files = (names: string[]): Arg[] => valuesOf(options, ...names).filter(({ shape }) => shape !== '-');
  const named = [...all(files(reads), 'reads'), ...all(files(writes), 'writes')];
  switch (usage.operands) {
    case 'reads':
    case 'writes':
      return [...all(operands, usage.operands), ...named, ...guesses(others, usage.operands)];
    case 'text': {
      const sent = [...operands, ...others].filter(({ shape }) => /^([\w-]+=)?@|^file:/.test(shape));
      const written = others.filter((arg) => !sent.includes(arg));
      return [...named, ...guesses(sent, 'reads'), ...guesses(written, 'writes')];
    }
    default:
      return [
        ...named,
        ...guesses(operands, usage.operands === 'guess' ? 'writes' : 'reads'),
        ...guesses(others, 'writes'),
      ];
  }
}

/** Of a volume, only the side before the colon is on this machine. */
function ofContainer(args: Arg[], usage: Usage): Named[] {
  const isVolume = (at: number): boolean =>
    /^(-v|--volume)$/.test(args[at - 1]?.shape ?? '') || /^--volume=/.test(args[at]?.shape ?? '');
  const volumes = args.flatMap(({ shape }, at) =>
    isVolume(at)
      ? guesses([literal(shape.split(':', 1)[0] as string)], shape.endsWith(':ro') ? 'reads' : 'writes')
      : [],
  );
  const others = args.filter(({ shape }, at) => !isVolume(at) && !/^(-v|--volume|-[di]+t)$/.test(shape));
  return [...volumes, ...byUsage(others, usage)];
}

/** Its script is read. What the script does with its own words is not known. */
function ofInterpreter(program: string, args: Arg[]): Named[] {
  const edits = /^(perl|ruby)$/.test(program);
  const table = edits ? 'e:E:I:r:i::M::m::F::' : 'c:e:m:p:r:W:X: eval: print: require: import: loader: test';
  const options = readOptions(
    /^(deno|bun)$/.test(program) && args[0]?.shape === 'run' ? args.slice(1) : args,
    table,
  );
  const { rest } = options;
  const hasCode = has(options, ...(edits ? ['e', 'E'] : ['c', 'e', 'm', 'p', 'eval', 'print']));
  const scripts = has(options, 'test') ? rest.length : hasCode ? 0 : 1;
  const given = rest.slice(scripts);
  return [
    ...all(rest.slice(0, scripts).filter(looksLikePath), 'reads'),
    ...guesses(valuesOf(options, 'r', 'I', 'require', 'import', 'loader'), 'reads'),
    ...guesses(
      args
        .slice(0, args.length - rest.length)
        .filter((arg) => /^--(?!eval|print|require|import|loader)/.test(arg.shape)),
      'writes',
    ),
    ...(edits && has(options, 'i') ? all(given, 'writes') : guesses(given, 'writes')),
  ];
}

function ofFind(args: Arg[], effect: Effect): Named[] {
  const start = args.findIndex(({ shape }) => !/^-[HLP]$/.test(shape));
  const end = args.findIndex(({ shape }, at) => at >= start && /^[-!(]/.test(shape));
  const after = (option: RegExp): Arg[] => args.filter((_, at) => option.test(args[at - 1]?.shape ?? ''));
  return [
    ...all(args.slice(start, end < 0 ? undefined : end), effect),
    ...all(after(/^-(fprint[0f]?|fls)$/), 'writes'),
  ];
}

function ofTar([first, ...rest]: Arg[]): Named[] {
  if (!first) return [];
  // In the old style, each letter that takes a value takes the next word.
  const letters = /^[a-zA-Z]{1,20}$/.test(first.shape)
    ? [...first.shape].flatMap((letter) => [
        literal(`-${letter}`),
        ...rest.splice(0, /[fCTX]/.test(letter) ? 1 : 0),
      ])
    : [first];
  const table =
    'f:C:T:X:I: file: directory: files-from: exclude: exclude-from: transform: strip-components: extract get list';
  const options = readOptions([...letters, ...rest], table, true);
  const extracts = has(options, 'x', 'extract', 'get');
  const packs = !extracts && !has(options, 't', 'list');
  const archives = valuesOf(options, 'f', 'file').filter(({ shape }) => shape !== '-');
  const folders = valuesOf(options, 'C', 'directory');
  const members = options.rest.map((arg) =>
    folders[0] && !/^[/~]/.test(arg.shape) && !arg.shape.startsWith(HOLE)
      ? literal(`${folders[0].shape}/${arg.shape}`)
      : arg,
  );
  return [
    ...all(archives, packs ? 'writes' : 'reads'),
    ...all(valuesOf(options, 'T', 'X', 'files-from', 'exclude-from'), 'reads'),
    ...all(folders, extracts ? 'writes' : 'reads'),
    ...all(packs || extracts ? members : [], extracts || has(options, 'remove-files') ? 'writes' : 'reads'),
  ];
}

/** They leave the files that they name as they are. */
const GIT_READS = setOf(
  'add stage commit apply am reset push fetch pull merge rebase cherry-pick branch tag switch remote',
);
const GIT_PATTERNS = /^(-[SGLe]|--(format|pretty))$/;

function ofGit(args: Arg[], onlyReads: boolean): Named[] {
  const options = globalOptions('git', args);
  const [subcommand, ...rest] = options.rest;
  const name = subcommand?.shape ?? '';
  const places = all(valuesOf(options, 'C', 'git-dir', 'work-tree'), onlyReads ? 'reads' : 'writes');
  const words = rest.filter(
    ({ shape }, at) =>
      !GIT_PATTERNS.test(rest[at - 1]?.shape ?? '') && !/^(-[SGL].|--(format|pretty)=)/.test(shape),
  );
  if (name === 'grep') return [...places, ...byUsage(rest, USAGES.get('grep') as Usage)];
  if (name === 'config') return [...places, ...gitSettings(rest)];
  if (onlyReads || GIT_READS.has(name)) return [...places, ...guesses(words, 'reads')];
  const end = rest.findIndex(({ shape }) => shape === '--');
  const isIndexOnly =
    hasFlag(rest, '', 'cached') || (hasFlag(rest, 'S', 'staged') && !hasFlag(rest, 'W', 'worktree'));
  const files = /^(rm|mv|restore)$/.test(name) ? readOptions(rest, 's: source:', true).rest : undefined;
  if (files) return [...places, ...all(files.filter(isKnown), isIndexOnly ? 'reads' : 'writes')];
  if (name !== 'checkout' || end < 0) return [...places, ...guesses(words, 'writes')];
  return [...places, ...all(rest.slice(end + 1).filter(isKnown), 'writes')];
}

/** `git config` writes a file that it does not name, and that can name programs to run. */
function gitSettings(args: Arg[]): Named[] {
  const options = readOptions(args, 'f: file:', true);
  const files = valuesOf(options, 'f', 'file');
  const asks =
    args.some(({ shape }) => /^(-l|--list|--get.*)$/.test(shape)) ||
    /^(get|list)$/.test(args[0]?.shape ?? '') ||
    (options.rest.length < 2 &&
      args.every(isKnown) &&
      !hasFlag(args, 'e', 'unset-all', 'edit', 'remove-section'));
  if (asks || files.length > 0) return all(files, asks ? 'reads' : 'writes');
  return [{ path: hasFlag(args, '', 'global', 'system') ? '~/.gitconfig' : '.git/config', effect: 'writes' }];
}
