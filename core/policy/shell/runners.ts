// Programs that keep a command running: terminal multiplexers, file watchers and the like.
import { type Arg, joined, literal, tableOf } from './args.ts';
import { has, type Options, readOptions, valuesOf } from './options.ts';
import { filledIn, program, script, type Start, UNSURE, type Wrapper } from './starts.ts';

const asScript = (words: Arg[]): Start[] =>
  words.length > 0 ? [script(joined(words), 'sh', words.at(-1))] : [];
const scripts = (texts: Arg[]): Start[] => texts.map((text) => script(text, 'sh'));

const runner =
  (table: string, starts: (options: Options) => Start[], anywhere = false): Wrapper =>
  (args) => {
    const options = readOptions(args, `${table} help version`, anywhere);
    return [...starts(options), ...(options.unsure ? [UNSURE] : [])];
  };

const TMUX_QUIET =
  /^(ls|list-\w+|has(-session)?|kill-\w+|capture-pane|capturep|attach(-session)?|a|select-\w+)$/;
const TMUX_STARTS = /^(new(-session|-window|w)?|split(-window|w)|respawn(-pane|-window|[pw])|run(-shell)?)$/;

function tmuxCommand([name, ...args]: Arg[]): Start[] {
  if (!name) return [];
  // A format such as `#(date)` runs a command.
  const formats = args.some(({ shape }) => shape.includes('#(')) ? [UNSURE] : [];
  if (TMUX_QUIET.test(name.shape)) return formats;
  if (TMUX_STARTS.test(name.shape)) {
    const starts = runner('AbdDEhkPvc:e:F:l:n:p:s:t:x:y:', ({ rest }) =>
      rest.length > 1 ? program(rest) : scripts(rest),
    );
    return [...starts(args, 'tmux'), ...formats];
  }
  if (!/^send(-keys)?$/.test(name.shape)) return [UNSURE];
  // Keys may go to any program, and may finish a line that is half typed.
  const keys = readOptions(args, 'lRt:N:').rest.filter(({ shape }) => !/^(Enter|C-\w)$/.test(shape));
  return [...(keys.every(({ shape }) => /^\w[\w ./=-]*$/.test(shape)) ? asScript(keys) : []), UNSURE];
}

const tmux = runner('2luvVc:f:L:S:', (options) => {
  const commands: Arg[][] = [[]];
  for (const arg of options.rest) {
    const ends = arg.shape.endsWith(';');
    if (arg.shape !== ';') commands.at(-1)?.push(ends ? literal(arg.shape.slice(0, -1)) : arg);
    if (ends) commands.push([]);
  }
  return [
    ...scripts(valuesOf(options, 'c')),
    ...commands.flatMap(tmuxCommand),
    ...(has(options, 'f') ? [UNSURE] : []),
  ];
});

const screen: Wrapper = (args, name) =>
  /^-(ls|list|wipe)$/.test(args[0]?.shape ?? '')
    ? []
    : runner('AdDLmqrRUxXS:p:t:h:', (options) =>
        has(options, 'X') ? (options.rest[0]?.shape === 'quit' ? [] : [UNSURE]) : program(options.rest),
      )(args, name);

export const RUNNERS = tableOf<Wrapper>({
  tmux,
  screen,
  entr: runner('acdnprsxz', (options) =>
    has(options, 's') ? asScript(options.rest) : program(filledIn(options.rest, '/_')),
  ),
  'concurrently conc': runner(
    `krgin:c:p:s:m: kill-others kill-others-on-fail raw group no-color names: prefix: prefix-colors: success:
      max-processes: restart-tries: restart-after:`,
    ({ rest }) => scripts(rest),
    true,
  ),
  nodemon(args) {
    const at = args.findIndex(({ shape }) => /^(-x$|--exec(=|$))/.test(shape));
    const [option, ...after] = at < 0 ? [] : args.slice(at);
    if (!option) return [];
    const words = option.shape.includes('=')
      ? [literal(option.shape.slice('--exec='.length)), ...after]
      : after;
    // It adds the words that are not its own options to the command.
    return asScript(readOptions(words, 'w:e:i:d: watch: ext: ignore: delay: signal:', true).rest);
  },
  watchexec: runner(
    `crnqpvNw:e:f:i:d:s:E: restart clear:: quiet postpone no-vcs-ignore watch: exts: filter: ignore: debounce: signal:
      shell: env:`,
    ({ rest }) => asScript(rest),
  ),
  chokidar: (args) => scripts(valuesOf(readOptions(args, 'c: command:', true), 'c', 'command')),
  hyperfine: runner(
    'Niw:r:m:M:p:s:c:n: warmup: runs: min-runs: max-runs: prepare: setup: cleanup: command-name: export-json: export-markdown:',
    (options) =>
      scripts([...valuesOf(options, 'p', 's', 'c', 'prepare', 'setup', 'cleanup'), ...options.rest]),
    true,
  ),
});
