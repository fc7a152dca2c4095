// Tools that have a job of their own, and can also be told to run a command.
import { type Arg, isKnown, joined, literal, tableOf } from './args.ts';
import { readOptions, valuesOf } from './options.ts';
import { RUNNERS } from './runners.ts';
import { callback, program, script, type Start, UNSURE, type Wrapper } from './starts.ts';
import { globalOptions } from './subcommands.ts';

const implied = (starts: Start[]): Start[] => starts.map((start) => ({ ...start, implied: true }));

/** Their options are too many to list, so one that is not in `table` is read both with a value and without. */
function commandsAfter(args: Arg[], table: string, operands = 0): Start[] {
  const starts: Start[] = [];
  for (let left = args, tries = 0; tries < 8; tries++) {
    const { rest, unsure } = readOptions(left, table);
    const command = rest.slice(operands);
    // An unknown word that is probably an argument is a doubt, and no danger.
    if (tries > 0 && command[0] && !isKnown(command[0])) break;
    starts.push(...implied(program(command)));
    if (!unsure || rest.length < 2) return starts;
    left = rest.slice(1);
  }
  return [...starts, ...implied([UNSURE])];
}

const NPX = 'yqp:c:w: yes no quiet no-install package: call: workspace: shell-mode';

const npx: Wrapper = (args) => {
  const options = readOptions(args, NPX);
  const scripts = valuesOf(options, 'c', 'call').map((text) => script(text, 'sh'));
  const commands = commandsAfter(args, NPX).map((start) => {
    if (start.kind !== 'program') return start;
    const [name, ...rest] = start.args as [Arg, ...Arg[]];
    return { ...start, args: [{ ...name, shape: name.shape.replace(/(?<=.)@[^/@\0]*$/, '') }, ...rest] };
  });
  return [...scripts, ...commands];
};

const bySubcommand = (rows: Record<string, Wrapper>): Wrapper => {
  const table = tableOf(rows);
  return (args, name) => {
    const [subcommand, ...rest] = globalOptions(name, args).rest;
    return table.get(subcommand?.shape ?? '')?.(rest, name) ?? [];
  };
};

/** The values of these options, which may stand anywhere, are shell code. */
const codeIn =
  (...names: string[]): Wrapper =>
  (args) =>
    args.flatMap((arg, at) => {
      const name = names.find(
        (one) => arg.shape === one || arg.shape.startsWith(one.startsWith('--') ? `${one}=` : one),
      );
      if (!name) return [];
      const value =
        arg.shape === name ? args[at + 1] : literal(arg.shape.slice(name.length).replace(/^=/, ''));
      return value ? [callback(literal(value.shape.replace(/^exec=/, '')), 'sh')] : [];
    });

const GIT_CODE =
  /^(core\.(pager|editor|sshcommand|fsmonitor|askpass)|sequence\.editor|diff\.external|pager\.[^=]*)=/i;

const gitSubcommand = bySubcommand({
  rebase: codeIn('-x', '--exec'),
  difftool: codeIn('-x', '--extcmd'),
  grep: codeIn('-O', '--open-files-in-pager'),
  'clone fetch pull push ls-remote archive': codeIn('--upload-pack', '--receive-pack', '--exec'),
  'filter-branch': codeIn(
    '--tree-filter',
    '--index-filter',
    '--msg-filter',
    '--env-filter',
    '--commit-filter',
  ),
  bisect: ([action, ...rest]) => (action?.shape === 'run' ? program(rest) : []),
  submodule: (args) => {
    const at = args.findIndex((arg) => arg.shape === 'foreach');
    const { rest } = readOptions(args.slice(at + 1), 'q recursive quiet');
    return at < 0 || rest.length === 0 ? [] : [script(joined(rest), 'sh', rest.at(-1))];
  },
});

const git: Wrapper = (args, name) => {
  const options = globalOptions(name, args);
  const settings = valuesOf(options, 'c').flatMap((setting): Start[] => {
    const value = setting.shape.slice(setting.shape.indexOf('=') + 1);
    if (value.startsWith('!')) return [callback(literal(value.slice(1)), 'sh')];
    if (/^alias\./i.test(setting.shape)) return [callback(literal(`git ${value}`), 'sh')];
    if (GIT_CODE.test(setting.shape)) return [callback(literal(value), 'sh')];
    return setting.shape.split('=', 1)[0]?.includes('\0') ? [UNSURE] : [];
  });
  return [...settings, ...gitSubcommand(args, name)];
};

const SSH = '46AaCfGgKkMNnqsTtVvXxYyB:b:c:D:E:e:F:I:i:J:L:l:m:O:o:p:Q:R:S:W:w:';

const ssh: Wrapper = (args) => {
  const before = readOptions(args, SSH);
  const after = readOptions(before.rest.slice(1), SSH);
  const local = [...valuesOf(before, 'o'), ...valuesOf(after, 'o')].flatMap(({ shape }) => {
    const code = /^(?:proxy|local|knownhosts)command[= ](.*)/is.exec(shape)?.[1];
    return code ? [script(literal(code), 'sh')] : [];
  });
  const remote = after.rest.length > 0 ? [script(joined(after.rest), 'sh', after.rest.at(-1))] : [];
  return [...local, ...implied(remote)];
};

const run: Wrapper = (args) =>
  commandsAfter(args, 'qvn:p: quiet verbose name: with: python: project: frozen locked');
const inContainer: Wrapper = (args) =>
  commandsAfter(
    args,
    'ditTe:u:w:v:p: rm detach interactive tty env: user: workdir: volume: name: network:',
    1,
  );
const afterDashes: Wrapper = (args) => {
  const at = args.findIndex((arg) => arg.shape === '--');
  return at < 0 ? [] : implied(program(args.slice(at + 1)));
};

export const LAUNCHERS = tableOf<Wrapper>({
  ...Object.fromEntries(
    [...RUNNERS].map(([name, runner]): [string, Wrapper] => [name, (args) => implied(runner(args, name))]),
  ),
  git,
  ssh,
  'npx pnpx bunx': npx,
  'npm pnpm yarn bun': bySubcommand({ 'exec x dlx': npx }),
  'uv poetry pipenv pdm hatch pipx conda mamba micromamba pixi': bySubcommand({ run }),
  uvx: run,
  'bundle rbenv pyenv asdf': bySubcommand({ exec: run }),
  direnv: bySubcommand({ exec: (args) => commandsAfter(args, '', 1) }),
  'docker podman': bySubcommand({
    'exec run': inContainer,
    'compose container': bySubcommand({ 'exec run': inContainer }),
  }),
  'kubectl mise dotenv': afterDashes,
  'cross-env': (args) => implied(program([literal('env'), ...args])),
  'tar gtar': codeIn('--to-command', '--use-compress-program', '--checkpoint-action', '--info-script', '-I'),
  rsync: codeIn('-e', '--rsh'),
  rg: codeIn('--pre', '--hostname-bin'),
  sort: codeIn('--compress-program'),
});
