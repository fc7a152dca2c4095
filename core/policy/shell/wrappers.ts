// Programs and builtins that start other programs.
import {
  ANY_WORD,
  ANY_WORDS,
  type Arg,
  HOLE,
  isKnown,
  isOption,
  isSplit,
  joined,
  literal,
  mayBe,
  setOf,
  tableOf,
  valueOf,
} from './args.ts';
import { LAUNCHERS } from './launchers.ts';
import { has, type Options, readOptions, valuesOf } from './options.ts';
import { callback, filledIn, program, script, type Start, UNSURE, type Wrapper } from './starts.ts';

export const SHELLS = setOf('sh bash rbash dash ash ksh mksh zsh fish csh tcsh');

/** They add nothing to what they start, so a rule for that is enough. */
export const TRANSPARENT = setOf('command builtin exec env time timeout gtimeout nice stdbuf sh bash dash');

/** A wrapper that reads its options by `table`, and fails closed on any other. */
const withOptions =
  (table: string, starts: (options: Options) => Start[], anywhere = false): Wrapper =>
  (args) => {
    const options = readOptions(args, `${table} help version`, anywhere);
    if (has(options, 'help', 'version') && !options.unsure) return [];
    return [...starts(options), ...(options.unsure ? [UNSURE] : [])];
  };

/** Options, `operands` words of its own, then the command. */
const prefix = (table: string, operands = 0): Wrapper =>
  withOptions(table, ({ rest }) => [
    ...program(rest.slice(operands)),
    ...(rest.slice(0, operands).some((arg) => arg.many) ? [UNSURE] : []),
  ]);

const INTERACTIVE: Start = { kind: 'input', shell: 'sh' };

/** With no command, these start a shell. */
const prefixOrShell = (table: string, operands = 0): Wrapper =>
  withOptions(table, ({ rest }) => (rest.length > operands ? program(rest.slice(operands)) : [INTERACTIVE]));

const joinedScript = (args: Arg[], shell?: string): Start[] =>
  args.length > 0 ? [script(joined(args), shell, args.at(-1))] : [];

/** `NAME=value` words, then the command. */
function afterVariables(args: Arg[], dir: Arg | undefined): Start[] {
  const end = args.findIndex((arg) => arg.many || !arg.shape.split(HOLE, 1)[0]?.includes('='));
  const variables = end < 0 ? args : args.slice(0, end);
  return [
    ...variables.map((assignment): Start => ({ kind: 'variable', assignment })),
    ...program(args.slice(variables.length)).map((start) => ({ ...start, dir })),
  ];
}

const env: Wrapper = withOptions(
  `i0vu:C:S:P:a: ignore-environment null debug unset: chdir: split-string: argv0: block-signal:: default-signal::
    ignore-signal:: list-signal-handling`,
  (options) => {
    const rest = options.rest[0]?.shape === '-' ? options.rest.slice(1) : options.rest;
    const [split, ...more] = valuesOf(options, 'S', 'split-string');
    if (!split) return afterVariables(rest, valuesOf(options, 'C', 'chdir').at(-1));
    // Its quotes and escapes are env's own, and options after it belong to the command that it names.
    const plain =
      more.length === 0 && options.found.at(-1)?.value === split && !/['"\\$#\0]/.test(split.shape);
    const words = split.shape.replace(/['"]/g, '').split(/\s+/).filter(Boolean).map(literal);
    return [
      { kind: 'program', args: [literal('env'), ...words, ...rest], anchor: split },
      ...(plain ? [] : [UNSURE]),
    ];
  },
);

const sudo: Wrapper = withOptions(
  `AbBEeHiKklnNPSsVva:C:c:D:g:h:p:R:r:T:t:U:u: askpass background bell preserve-env:: edit set-home login list
    remove-timestamp reset-timestamp non-interactive preserve-groups stdin shell validate close-from: chdir:
    group: host: prompt: chroot: role: type: command-timeout: other-user: user:`,
  (options) => {
    if (has(options, 'e', 'edit', 'l', 'list')) return [];
    const starts = afterVariables(options.rest, valuesOf(options, 'D', 'chdir').at(-1));
    if (!has(options, 's', 'i', 'shell', 'login')) return starts;
    if (!starts.some((start) => start.kind === 'program')) return [...starts, INTERACTIVE];
    // It escapes all but dollar signs for the shell.
    return options.rest.some((arg) => arg.shape.includes('$')) ? [...starts, UNSURE] : starts;
  },
);

const su: Wrapper = withOptions(
  `flmpPc:C:g:G:s:u:w: command: session-command: group: supp-group: shell: user: whitelist-environment: login fast
    preserve-environment pty`,
  (options) => {
    if (has(options, 'u', 'user')) return program(options.rest);
    const scripts = valuesOf(options, 'c', 'C', 'command', 'session-command').map((text) =>
      script(text, 'sh'),
    );
    const shells = valuesOf(options, 's', 'shell').flatMap((name) =>
      program([name, literal('-c'), literal('')]),
    );
    return [...(scripts.length > 0 ? scripts : [INTERACTIVE]), ...shells];
  },
  true,
);

const shell: Wrapper = (args, name) => {
  const flags: string[] = [];
  let at = 0;
  for (; at < args.length; at++) {
    const arg = args[at] as Arg;
    if (!/^[-+]/.test(arg.shape)) break;
    if (!isKnown(arg)) return [UNSURE];
    if (arg.shape === '--version' || arg.shape === '--help') return [];
    if (arg.shape === '--' || arg.shape === '-') {
      at++;
      break;
    }
    if (/^--?(rcfile|init-file|command|init-command)/.test(arg.shape)) return [UNSURE];
    if (arg.shape.startsWith('--')) continue;
    flags.push(arg.shape);
    const values = args.slice(at + 1, at + 1 + arg.shape.replace(/[^oO]/g, '').length);
    if (values.some((value) => value.many || /^(keyword|histexpand)$/.test(value.shape))) return [UNSURE];
    at += values.length;
  }
  const rest = args.slice(at);
  const given = (letter: string): boolean => flags.some((flag) => flag.includes(letter));
  const unsure = given('k') || given('H') ? [UNSURE] : [];
  if (given('c')) return rest[0] ? [script(rest[0], name), ...unsure] : [];
  if (given('s') || !rest[0]) return [{ kind: 'input', shell: name }, ...unsure];
  return [{ kind: 'file', args: rest, anchor: rest[0], implied: true }];
};

const xargs: Wrapper = withOptions(
  `0oprtxa:d:E:e::I:i::J:L:l::n:P:R:S:s: null open-tty interactive no-run-if-empty verbose exit show-limits arg-file:
    delimiter: eof:: replace:: max-lines:: max-args: max-procs: max-chars: process-slot-var:`,
  (options) => {
    const { rest } = options;
    if (rest.length === 0) return [];
    const replace = options.found.findLast(({ name }) => ['I', 'i', 'J', 'replace'].includes(name));
    if (!replace) return program([...rest, ANY_WORDS]);
    const mark = replace.value ? valueOf(replace.value) : '{}';
    if (!mark) return [...program([...rest, ANY_WORDS]), UNSURE];
    // A later -n or -L cancels the replacing, and input is appended again.
    const appends = has(options, 'n', 'L', 'l', 'J', 'max-args', 'max-lines');
    return program([...filledIn(rest, mark), ...(appends ? [ANY_WORDS] : [])]);
  },
);

const parallel: Wrapper = withOptions(
  `0kqvXmuj:P:n:N:L:a:d:C:S: jobs: max-procs: max-args: arg-file: delimiter: colsep: sshlogin: joblog: halt: timeout:
    delay: retries: results: keep-order quote null bar eta progress tag pipe line-buffer ungroup will-cite`,
  ({ rest }) => {
    const end = rest.findIndex((arg) => /^::::?\+?$/.test(arg.shape));
    const command = end < 0 ? rest : rest.slice(0, end);
    if (command.length === 0) return [...rest.slice(1).map((text) => script(text, 'sh')), script(ANY_WORD)];
    const text = joined(command).shape;
    const filled = literal(`${text.replace(/\{[\d./#%]*\}/g, '"$$@"')} "$@"`);
    // What it fills in is quoted, which quotes around the mark undo. `{= =}` holds Perl.
    return [
      script(filled, 'sh', command.at(-1)),
      ...(text.includes('{') && /['"]|\{=/.test(text) ? [UNSURE] : []),
    ];
  },
);

const FIND_RUNS = ['-exec', '-execdir', '-ok', '-okdir'];

const find: Wrapper = (args) => {
  const starts: Start[] = [];
  const firstTest = args.findIndex((arg) => isOption(arg) && !/^-[HLP]$/.test(arg.shape));
  const roots = args.slice(0, firstTest).filter((arg) => !/^[-!(]/.test(arg.shape));
  const root = roots.length > 1 ? undefined : roots[0] ? valueOf(roots[0]) : '.';
  const lastEnd = args.findLastIndex((arg) => mayBe(arg, ';') || mayBe(arg, '+'));
  let unsure = args.some(isSplit);
  /** Up to here the words are surely a command's, and not find's own. */
  let commandEnd = -1;
  for (const [at, arg] of args.entries()) {
    if (!FIND_RUNS.some((name) => mayBe(arg, name))) continue;
    if (!isKnown(arg)) {
      const next = args[at + 1];
      unsure ||= at > commandEnd && at + 1 < lastEnd && next !== undefined && !isOption(next);
      continue;
    }
    if (starts.length >= 100) return [...starts, UNSURE];
    const after = args.slice(at + 1);
    commandEnd = at + 1 + after.findIndex((word) => mayBe(word, ';') || mayBe(word, '+'));
    const end = after.findIndex(
      ({ shape }, index) => shape === ';' || (shape === '+' && after[index - 1]?.shape === '{}'),
    );
    const command = filledIn(end < 0 ? after : after.slice(0, end), '{}', root && `${root}/*`);
    if (after[end]?.shape === '+') command.push({ ...(command.pop() as Arg), many: true });
    starts.push(...program(command));
  }
  return unsure ? [...starts, UNSURE] : starts;
};

const fd: Wrapper = (args) => {
  const at = args.findIndex(({ shape }) => /^(-[a-zA-Z]*[xX]|--exec(-batch)?)$/.test(shape));
  const hidden = args.some((arg) => isSplit(arg) || /^(--exec(-batch)?=|-[xX].|;$)/.test(arg.shape));
  return [
    ...(at < 0 ? [] : program([...filledIn(args.slice(at + 1), '{}'), ANY_WORDS])),
    ...(hidden ? [UNSURE] : []),
  ];
};

const WRAPPERS = tableOf<Wrapper>({
  [[...SHELLS].join(' ')]: shell,
  'env genv': env,
  sudo,
  'su runuser': su,
  'xargs gxargs': xargs,
  parallel,
  'find gfind': find,
  'fd fdfind': fd,
  doas: withOptions('Lnsa:C:u:', (options) => (has(options, 's') ? [INTERACTIVE] : program(options.rest))),
  pkexec: prefixOrShell(' user: disable-internal-agent keep-cwd'),
  command: withOptions('pvV', (options) => (has(options, 'v', 'V') ? [] : program(options.rest))),
  'builtin nohup noglob nocorrect unbuffer chronic setarch linux32 linux64': (args, name) =>
    prefix('', name === 'setarch' ? 1 : 0)(args, name),
  'busybox toybox': prefix(' list list-full'),
  exec: prefix('cla:'),
  time: prefix('aplqvf:o: append portability quiet verbose format: output:'),
  'timeout gtimeout': prefix('fpvk:s: foreground preserve-status verbose kill-after: signal:', 1),
  nice: prefix('0123456789n: adjustment:'),
  ionice: prefix('tc:n:p:P:u: ignore class: classdata: pid: pgid: uid:'),
  chrt: prefix('abdfiormpvR all-tasks batch deadline fifo idle other rr max pid verbose reset-on-fork', 1),
  taskset: prefix('acp all-tasks cpu-list pid', 1),
  stdbuf: prefix('i:o:e: input: output: error:'),
  setsid: prefix('cfw ctty fork wait'),
  caffeinate: prefix('dimsut:w:'),
  'strace ltrace': prefix('cCdfFiqrtTvwxyzZa:e:E:I:o:p:P:s:S:u: follow-forks summary-only output: trace:'),
  valgrind: prefix(
    'qv tool:: leak-check:: track-origins:: error-exitcode:: show-leak-kinds:: log-file:: quiet',
  ),
  'xvfb-run': prefix('ale:f:n:p:s:w: auto-servernum error-file: auth-file: server-num: server-args: wait:'),
  'prlimit setpriv systemd-run proxychains proxychains4 torsocks firejail': prefix('q quiet user scope'),
  fakeroot: prefixOrShell('ui:s:'),
  chroot: prefixOrShell(' userspec: groups: skip-chdir', 1),
  'unshare nsenter': prefixOrShell(
    'acCfimnprTuUt: all fork mount net pid user uts ipc map-root-user mount-proc:: target:',
  ),
  flock: withOptions(
    'sexnoFuw:E: shared exclusive unlock nonblock nb close no-fork verbose timeout: wait: conflict-exit-code:',
    ({ rest }) =>
      /^(-c|--command)$/.test(rest[1]?.shape ?? '')
        ? joinedScript(rest.slice(2), 'sh')
        : program(rest.slice(1)),
  ),
  watch: withOptions(
    'bcCegprtwxd::n:q: beep color no-color errexit chgexit precise no-title no-wrap exec differences:: interval: equexit:',
    (options) => (has(options, 'x', 'exec') ? program(options.rest) : joinedScript(options.rest, 'sh')),
  ),
  script: withOptions(
    'aefqFc:E:B:I:O:T:m:o:t:: append return flush quiet command: echo: log-out: log-in: log-io:',
    (options) => {
      const scripts = valuesOf(options, 'c', 'command').map((text) => script(text, 'sh'));
      return scripts.length > 0 ? scripts : [...program(options.rest.slice(1)), INTERACTIVE];
    },
    true,
  ),
  sg: (args) =>
    args.length > 1 ? joinedScript(args.slice(args[1]?.shape === '-c' ? 2 : 1), 'sh') : [INTERACTIVE],
  'at batch': () => [INTERACTIVE],
  'pwsh powershell cmd wsl': (args) => [
    ...joinedScript(
      args.filter((arg) => !/^(-|\/\w$)/.test(arg.shape)),
      'pwsh',
    ),
    UNSURE,
  ],

  eval: (args) => joinedScript(args[0]?.shape === '--' ? args.slice(1) : args),
  'source .': withOptions('p:', ({ rest }) =>
    rest[0] ? [{ kind: 'file', args: rest, anchor: rest[0], implied: true }] : [],
  ),
  trap: withOptions('lpP', ({ rest }) =>
    rest[0] && rest.length > 1 && rest[0].shape !== '-' ? [script(rest[0])] : [],
  ),
  alias: (args) =>
    args.flatMap((arg) => {
      const equals = arg.shape.indexOf('=');
      if (equals < 0) return isKnown(arg) ? [] : [UNSURE];
      // An alias may be half of a construct, which the text after its use completes.
      return [callback(literal(arg.shape.slice(equals + 1))), UNSURE];
    }),
  hash: withOptions('dlrtp:', (options) =>
    valuesOf(options, 'p').flatMap((name) => program([name, ANY_WORDS])),
  ),
  'mapfile readarray': withOptions('td:n:O:s:u:C:c:', (options) =>
    valuesOf(options, 'C').map((text) => callback(text)),
  ),
  'compgen complete': (args) => (args.some((arg) => /^-\w*[CFW]|\0/.test(arg.shape)) ? [UNSURE] : []),
  'fc enable': () => [UNSURE],
  jobs: withOptions('lnprsx', (options) => (has(options, 'x') ? program(options.rest) : [])),
  // With these, bash reads later words in ways that the grammar does not show.
  'set shopt': (args) => {
    const end = args.findIndex((arg) => arg.shape === '--');
    const flags = end < 0 ? args : args.slice(0, end);
    return flags.some((arg) => /^-\w*[kH]|^(keyword|histexpand)$|\0/.test(arg.shape)) ? [UNSURE] : [];
  },
});

export function startsOf(name: string, args: Arg[]): Start[] {
  return (WRAPPERS.get(name) ?? LAUNCHERS.get(name))?.(args, name) ?? [];
}
