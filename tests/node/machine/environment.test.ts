import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { afterEach, expect, test, vi } from 'vitest';
import { commandEnvironment } from '../../../node/machine/environment.ts';
import { findProgram } from '../../../node/machine/programs.ts';
import { askLoginShell, withLoginFolders } from '../../../node/machine/shell/login-path.ts';
import { machine, shellProgram } from '../../core/tools/shell/rig.ts';
import { isRunning, tempFolder, until } from '../../support/world.ts';

afterEach(() => void vi.unstubAllEnvs());

test("secrets and npm's additions stay out of a command's environment", async () => {
  const hidden =
    `OPENAI_API_KEY ANTHROPIC_AUTH_TOKEN GOOGLE_API_KEY HF_TOKEN npm_config_prefix GITHUB_TOKEN PGPASSWORD
    MYSQL_PWD stripe_secret_key DB_PASS SENTRY_DSN OP_SESSION_me`.split(/\s+/);
  const kept =
    `SSH_AUTH_SOCK XAUTHORITY TOKENIZERS_PARALLELISM PASSWORD_STORE_DIR KEYBOARD MAX_TOKENS TLS_KEY_FILE
    GIT_AUTHOR_NAME GIT_CONFIG_KEY_7`.split(/\s+/);
  for (const name of hidden) vi.stubEnv(name, 'hidden-value');
  for (const name of kept) vi.stubEnv(name, 'kept');
  vi.stubEnv('DATABASE_URL', 'postgres://me:hidden-value@db/app');
  vi.stubEnv('ftp_proxy', 'http://me:kept@proxy:3128');
  vi.stubEnv('PATH', '/lanyard/node_modules/.bin:/npm/node-gyp-bin:/usr/bin:/bin:/mine/node_modules/.bin');
  const { stdout } = await machine().value('bash', { command: 'env' });
  expect(stdout).not.toContain('hidden-value');
  expect(stdout.split('\n')).toEqual(
    expect.arrayContaining([...kept.map((name) => `${name}=kept`), 'ftp_proxy=http://me:kept@proxy:3128']),
  );
  expect(commandEnvironment().PATH).toBe('/usr/bin:/bin:/mine/node_modules/.bin');
});

test("passEnv lets a secret through, but never one of Lanyard's own", () => {
  for (const name of ['GITHUB_TOKEN', 'NPM_TOKEN', 'OPENAI_API_KEY', 'BRAVE_API_KEY'])
    vi.stubEnv(name, 'value');
  const env = commandEnvironment(['GITHUB_TOKEN', 'OPENAI_API_KEY', 'BRAVE_API_KEY']);
  expect([env.GITHUB_TOKEN, env.NPM_TOKEN, env.OPENAI_API_KEY, env.BRAVE_API_KEY]).toEqual([
    'value',
    undefined,
    undefined,
    undefined,
  ]);
});

const NOISE = 'echo "Welcome PATH=/no"; echo oh >&2; printf "no newline"';

test.for([
  ['bash', '.bash_profile', `${NOISE}; read answer; set -v; PATH="/my tools:.:$PATH"`],
  ['zsh', '.zshrc', `${NOISE}; path=("/my tools" . $path)`],
  ['fish', '.config/fish/config.fish', `${NOISE}; set -x PATH "/my tools" . $PATH`],
])(
  '%s tells its PATH through a noisy profile, without relative entries',
  async ([name, file, profile], { skip }) => {
    vi.stubEnv('SHELL', findProgram(name) ?? skip(`${name} is not installed.`));
    // With this folder there, fish does not start to read every manual page.
    vi.stubEnv(
      'HOME',
      tempFolder({ [file]: profile, '.local/share/fish/generated_completions/none': '' }).dir,
    );
    for (const variable of ['ZDOTDIR', 'XDG_CONFIG_HOME', 'XDG_DATA_HOME']) vi.stubEnv(variable, undefined);
    const folders = await askLoginShell(45_000);
    expect([folders[0], folders.includes('/usr/bin'), folders.includes('.')]).toEqual([
      '/my tools',
      true,
      false,
    ]);
  },
);

test('a profile that hangs is ended, and tells nothing', async () => {
  const home = tempFolder({ '.bash_profile': 'sleep 600 & echo $! > ~/pid; wait' });
  vi.stubEnv('SHELL', findProgram('bash'));
  vi.stubEnv('HOME', home.dir);
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  const asked = askLoginShell();
  while (!home.read('pid')) await sleep(10);
  vi.runOnlyPendingTimers();
  vi.useRealTimers();
  expect(await asked).toEqual([]);
  await until(() => !isRunning(Number(home.read('pid'))));
});

test("commands find the login shell's programs, which is asked once and hands on nothing else", async () => {
  const home = tempFolder({
    '.bash_profile': 'echo >> ~/asked; export PATH=~/bin:$PATH OTHER=leaked',
    'bin/mine': 'echo found $OTHER',
  });
  const program = await shellProgram(
    home.dir,
    `for (const _ of [1, 2]) await shell.run('. mine', { ...options, onOutput: (text) => process.stdout.write(text) });`,
  );
  const env = { PATH: '/usr/bin:/bin', HOME: home.dir, TMPDIR: home.dir, SHELL: findProgram('bash') };
  const { stdout } = await promisify(execFile)(process.execPath, [program], { env });
  expect([stdout, home.read('asked')]).toEqual(['found\nfound\n', '\n']);
});

test.each([
  ['/usr/bin:/bin', '/brew:/usr/bin:/bin:/last', '/brew:/usr/bin:/bin:/last'],
  ['/venv:/usr/bin', '/nvm:/brew:/usr/bin', '/venv:/nvm:/brew:/usr/bin'],
  ['/b:/a', '/a:/b', '/b:/a'],
  ['', '/a:/b', '/a:/b'],
])('the PATH %s and the login PATH %s make %s', (path, login, merged) => {
  expect(withLoginFolders(path, login.split(':'))).toBe(merged);
});
