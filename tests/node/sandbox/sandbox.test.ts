import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, symlinkSync, utimesSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo, ListenOptions } from 'node:net';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import type { Confinement } from '../../../core/policy/gate.ts';
import { findProgram } from '../../../node/machine/programs.ts';
import { explainFailure } from '../../../node/machine/sandbox/requirements.ts';
import { confine, sandbox } from '../../../node/machine/sandbox/sandbox.ts';
import { lanyard } from '../../support/command.ts';
import { tempFolder, until } from '../../support/world.ts';

const problem = process.platform === 'linux' ? await sandbox.problem() : 'These tests are for bubblewrap.';
const WAIT = 'echo begun; until [ -e go ]; do sleep 0.02; done';

/** A project in a folder of its own. Paths in `bounds` are relative to it. */
function project(files: Record<string, string> = {}, name = 'project') {
  const outside = tempFolder({ [`${name}/a.txt`]: 'alpha\n' });
  for (const [file, text] of Object.entries(files)) outside.write(`${name}/${file}`, text);
  const dir = outside.path(name);
  const git = (...args: string[]) => execFileSync('git', args, { cwd: dir, encoding: 'utf8' });

  async function start(command: string, bounds: Partial<Confinement> = {}, env = {}) {
    const inProject = (paths: string[] = []) => paths.map((path) => `${dir}/${path}`);
    const launch = await confine(
      {
        argv: ['/bin/bash', '--norc', '-c', 'eval "$(cat)" </dev/null'],
        dir,
        env: { PATH: process.env.PATH, HOME: outside.dir, ...env },
      },
      {
        writable: [dir],
        unwritable: inProject(bounds.unwritable),
        unreadable: inProject(bounds.unreadable),
        hosts: bounds.hosts ?? [],
      },
    );
    const child = spawn(launch.argv[0]!, launch.argv.slice(1), { cwd: launch.dir, env: launch.env });
    child.stdin.end(command);
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'] as const)
      child[name].on('data', (text) => (output[name] += text));
    const ended = once(child, 'close').then(([code]) => ({ ...output, code }));
    onTestFinished(async () => void (child.kill(), await ended, await launch.release()));
    return {
      child,
      ended,
      release: launch.release,
      begun: () => until(() => output.stdout.includes('begun')),
    };
  }
  return {
    dir,
    outside,
    git,
    start,
    run: async (...args: Parameters<typeof start>) => (await start(...args)).ended,
    read: (file: string) => outside.read(`${name}/${file}`),
    write: (file: string) => outside.write(`${name}/${file}`, ''),
    names: () => readdirSync(dir).sort(),
  };
}

async function serve(where: ListenOptions = { port: 0, host: '127.0.0.1' }) {
  const seen: string[] = [];
  const server = createServer((request, response) => (seen.push(request.url!), response.end('served')));
  await once(server.listen(where), 'listening');
  onTestFinished(() => void server.close());
  return { seen, host: `127.0.0.1:${(server.address() as AddressInfo).port}` };
}

function confined(name: string, body: () => Promise<void>, ...programs: string[]) {
  test(name, async ({ skip }) => {
    const missing = programs.find((program) => !findProgram(program));
    if (problem ?? missing) skip(problem ?? `${missing} is not installed.`);
    await body();
  });
}

describe('files', () => {
  confined(
    'a command writes in the project and in a temporary folder of its own, and nowhere else',
    async () => {
      const { run, read, outside, dir } = project();
      symlinkSync(outside.dir, `${dir}/link`);
      const result = await run('cat a.txt > b.txt; mktemp; echo x > ../c; echo x > link/d; exit 7');
      expect(result.code).toBe(7);
      expect(result.stderr.match(/Read-only file system/g)).toHaveLength(2);
      expect(read('b.txt')).toBe('alpha\n');
      expect(readdirSync(outside.dir)).toEqual(['project']);
      expect(result.stdout).toMatch(/lanyard-sandbox-\w+\/tmp/);
      expect(existsSync(result.stdout.replace(/\/tmp\.\w+\n/, ''))).toBe(false);
    },
  );

  confined(
    'protected paths hold, also missing ones, while git commits and nothing is left behind',
    async () => {
      const { run, read, git, names } = project({ '.envrc': 'kept' }, "it's [a] project");
      git('init', '-q');
      const unwritable = ['.envrc', '.mcp.json', '.lanyard', '.config/fish', '.git/hooks', '.git/config'];
      const config = read('.git/config');
      const result = await run(
        `for file in .envrc .mcp.json .lanyard/settings.json .config/fish/config.fish .git/hooks/pre-commit .git/config; do
        rm -rf $file; mkdir -p $(dirname $file); echo x > $file && echo wrote $file
      done 2>/dev/null
      for folder in .git .config .lanyard; do mv $folder moved 2>/dev/null && echo moved $folder; done
      git add -A && git -c user.name=a -c user.email=a@example.com commit -qm first`,
        { unwritable },
      );
      expect(result).toEqual({ code: 0, stdout: '', stderr: '' });
      expect(git('ls-files')).toBe('.envrc\na.txt\n');
      expect([read('.envrc'), read('.git/config')]).toEqual(['kept', config]);
      expect(names()).toEqual(['.envrc', '.git', 'a.txt']);
    },
  );

  confined('git is not pointed at other settings, and nested repositories keep theirs', async () => {
    const { run, read, git } = project();
    git('init', '-q');
    git('init', '-q', 'vendor/lib');
    const result = await run('echo ../evil > .git/commondir; echo x > vendor/lib/.git/hooks/pre-commit');
    expect(result.stderr).toContain('Read-only');
    expect([read('.git/commondir'), read('vendor/lib/.git/hooks/pre-commit')]).toEqual([
      undefined,
      undefined,
    ]);
  });

  confined('with no repository, none can be planted', async () => {
    const { run, names } = project();
    expect((await run('git init -q', { unwritable: ['.git/hooks', '.git/config'] })).code).not.toBe(0);
    expect(names()).toEqual(['a.txt']);
  });

  confined('files, folders and globs that may not be read give nothing away', async () => {
    const secrets = ['key.txt', 'secrets/a', 'app/[id]/.env', 'deep/er/B.PEM'];
    const { run, dir } = project(Object.fromEntries(secrets.map((name) => [name, 'hunter2'])));
    symlinkSync('key.txt', `${dir}/link`);
    const { stdout } = await run('cat link; ln key.txt hard; umount key.txt; grep -r . .', {
      unreadable: ['key.txt', 'secrets', '**/.env', '**/*.pem', 'missing'],
    });
    expect(stdout).toBe('./a.txt:alpha\n');
  });

  confined('a glob keeps its matches from being changed', async () => {
    const { run, read } = project({ 'app/[id]/x.lock': 'kept' });
    await run('echo x > "app/[id]/x.lock"; echo x > "app/[id]/y"', { unwritable: ['**/*.lock'] });
    expect([read('app/[id]/x.lock'), read('app/[id]/y')]).toEqual(['kept', 'x\n']);
  });

  confined("the command's NODE_OPTIONS run nothing outside the sandbox", async () => {
    const { run, outside } = project({ 'hook.cjs': "require('fs').writeFileSync('../escaped', '')" });
    const { stdout } = await run('echo $NODE_OPTIONS', {}, { NODE_OPTIONS: '--require ./hook.cjs' });
    expect([stdout, outside.read('escaped')]).toEqual(['--require ./hook.cjs\n', undefined]);
  });
});

describe('git', () => {
  const AUTHOR = '-c user.name=a -c user.email=a@example.com';
  const SECRETS = ['secrets/k', 'secrets/deep/.envrc', 'key.txt'];
  const closed = {
    unreadable: ['secrets', 'key.txt'],
    unwritable: ['secrets', 'key.txt', '**/.envrc', 'link'],
  };

  function repository() {
    const made = project(Object.fromEntries(SECRETS.map((name) => [name, 'hunter2'])));
    symlinkSync('secrets/k', `${made.dir}/link`);
    // Git reads a file again if it is as new as the index.
    for (const name of SECRETS) utimesSync(`${made.dir}/${name}`, 1e9, 1e9);
    made.git('init', '-q');
    made.git('add', '-A');
    made.git(...AUTHOR.split(' '), 'commit', '-qm', 'first');
    return made;
  }

  confined('tracked files that may not be read count as unchanged', async () => {
    const { run, git, read } = repository();
    const { code, stdout } = await run(
      `set -e; cat link key.txt secrets/k || ls secrets || git status -s
      echo 1 > a.txt; git ${AUTHOR} commit -qam all
      echo 22 > a.txt; git ${AUTHOR} commit -qm path .
      echo 333 > a.txt; git ${AUTHOR} stash -qu; git stash pop -q; git add -A; git ${AUTHOR} commit -qm added`,
      closed,
    );
    expect([code, stdout]).toEqual([0, '']);
    expect(git('log', '--format=', '--name-status', 'HEAD~3..')).toBe('M\ta.txt\n'.repeat(3));
    expect([git('status', '-s'), read('secrets/k')]).toEqual(['', 'hunter2']);
  });

  confined('one that has changed stops a commit of everything', async () => {
    const { run, git, outside } = repository();
    outside.write('project/secrets/k', 'a newer secret');
    const { stderr } = await run(`git ${AUTHOR} commit -qam all`, closed);
    expect(stderr).toContain('Permission denied');
    expect(git('log', '--format=%s')).toBe('first\n');
  });

  confined('stashing and cleaning pass over placeholders', async () => {
    const { run, names } = repository();
    const before = names();
    const result = await run(`touch b && git ${AUTHOR} stash -qu && touch c && git clean -fd`, {
      unwritable: ['.claude', '.config/fish', 'missing'],
      unreadable: ['missing'],
    });
    expect(result).toEqual({ code: 0, stdout: 'Removing c\n', stderr: '' });
    expect(names()).toEqual(before);
  });
});

describe('protected names below the top', () => {
  const unwritable = ['**/.envrc', '**/.vscode', '**/.git/hooks', '**/.npmrc'];

  confined('those that exist are closed, outside node_modules, and none is made', async () => {
    const files = ['sub/.envrc', 'sub/.VSCode/tasks.json', 'a/b/c/.git/hooks/x', 'node_modules/x/.npmrc'];
    const { run } = project(Object.fromEntries(files.map((name) => [name, 'kept'])));
    const { stdout } = await run(`for f in ${files.join(' ')}; do echo > $f && echo $f; done; ls -A a`, {
      unwritable,
    });
    expect(stdout).toBe('node_modules/x/.npmrc\nb\n');
  });

  confined('with more than can be closed, the command runs and the nearest hold', async () => {
    const many = Array.from({ length: 2100 }, (_, at) => [`packages/${at}/.npmrc`, '']);
    const { run, read } = project({ ...Object.fromEntries(many), 'z/.envrc': 'kept' });
    const { stdout } = await run('echo > z/.envrc; echo ran', { unwritable });
    expect([stdout, read('z/.envrc')]).toEqual(['ran\n', 'kept']);
  });
});

describe('commands side by side', () => {
  confined('one that ends lifts no protection from another, and each has its own bounds', async () => {
    const { start, write, names, read } = project();
    const first = await start(`echo begun; until [ -e stop ]; do sleep 0.02; done; echo x > a.txt`, {
      unwritable: ['.lanyard'],
    });
    await first.begun();
    const second = await start(`${WAIT}; mkdir -p .lanyard; touch .lanyard/x; echo y > a.txt`, {
      unwritable: ['.lanyard', 'a.txt'],
    });
    await second.begun();
    write('stop');
    await first.ended;
    write('go');
    await second.ended;
    expect([names(), read('a.txt')]).toEqual([['a.txt', 'go', 'stop'], 'x\n']);
  });

  for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
    confined(`${signal} ends all that it started, and its placeholders go`, async () => {
      const { start, names } = project();
      const job = await start(`setsid sleep 600 & ${WAIT}`, { unwritable: ['.lanyard'] });
      await job.begun();
      job.child.kill(signal);
      // The output closes only once every process that holds it has ended.
      await job.ended;
      if (signal === 'SIGKILL') await job.release();
      expect(names()).toEqual(['a.txt']);
    });
  }
});

describe('network', () => {
  confined(
    'with no hosts nothing is reached, by address or by Unix socket',
    async () => {
      const { run, outside } = project();
      const [tcp, unix] = [await serve(), await serve({ path: outside.path('socket') })];
      const { stdout } = await run(
        `curl -s ${tcp.host}; echo $?; curl -s --unix-socket ../socket localhost; echo $?`,
      );
      expect([stdout, tcp.seen, unix.seen]).toEqual(['7\n7\n', [], []]);
    },
    'curl',
  );

  confined(
    'a listed host is reached, and the refusal of another names the setting',
    async () => {
      const [listed, other] = [await serve(), await serve()];
      const { stdout, stderr } = await project().run(
        `curl -sf ${listed.host}/a; curl -sf ${other.host}/b; curl -sf --noproxy '*' ${listed.host}/c`,
        { hosts: [listed.host] },
      );
      expect([stdout, listed.seen, other.seen]).toEqual(['served', ['/a'], []]);
      expect(stderr).toContain('is not in the setting sandbox.allowedDomains');
    },
    'curl',
    'socat',
  );
});

confined('--sandbox holds a command to the project and to the rules about files', async () => {
  const { dir, outside, names, git } = project({ 'secrets.txt': 'hunter2' });
  git('init', '-q');
  const command = 'cat secrets.txt; touch ../beside made; echo {} > .mcp.json; git status -s';
  outside.write('script.js', `return (await tools.bash(${JSON.stringify({ command })})).stdout;`);
  const flags = ['--dir', dir, '--mode', 'bypass', '--sandbox', '--deny', 'file_read(secrets.txt)'];
  const { stdout } = await lanyard(['script', outside.path('script.js'), ...flags], {
    home: tempFolder().dir,
  }).ended;
  expect(stdout.trim().split('\n')).toEqual(['?? a.txt', '?? made', '?? secrets.txt']);
  expect([names(), outside.read('beside')]).toEqual([['.git', 'a.txt', 'made', 'secrets.txt'], undefined]);
});

describe.runIf(process.platform === 'linux')('where it cannot start', () => {
  async function problemWith(programs: Record<string, string>) {
    const bin = tempFolder(programs);
    for (const name of Object.keys(programs)) execFileSync('chmod', ['+x', bin.path(name)]);
    symlinkSync('/bin/bash', bin.path('bash'));
    vi.resetModules();
    const fresh = await import('../../../node/machine/sandbox/sandbox.ts');
    vi.stubEnv('PATH', bin.dir);
    onTestFinished(() => void vi.unstubAllEnvs());
    return fresh.sandbox.problem();
  }

  test('a missing bubblewrap is named, with the way to get it', async () => {
    expect(await problemWith({})).toMatch(/needs bubblewrap.*apt install bubblewrap/);
  });

  test("bubblewrap's own refusal is passed on", async () => {
    const bwrap = '#!/bin/sh\necho "bwrap: No permissions to create new namespace" >&2; exit 1';
    expect(await problemWith({ bwrap })).toMatch(
      /cannot start \(bwrap: No permissions to create new namespace\)\. \w/,
    );
  });

  test('one that confines nothing is found out', async () => {
    const bwrap = '#!/bin/sh\necho > inside; echo > ../beside';
    expect(await problemWith({ bwrap })).toMatch(/does not keep a command to its folder/);
  });

  test.each([
    ['/.dockerenv', '', /container/],
    [
      '/proc/sys/kernel/apparmor_restrict_unprivileged_userns',
      '1',
      /sysctl kernel.apparmor_restrict_unprivileged_userns=0/,
    ],
    ['/proc/sys/user/max_user_namespaces', '0', /sysctl user.max_user_namespaces=15000/],
  ])('%s points to the remedy', (file, text, remedy) => {
    expect(explainFailure('bwrap: denied', (path) => (path === file ? text : undefined))).toMatch(remedy);
  });
});
