// The real programs that ask for secrets.
import { execFile, execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { promisify } from 'node:util';
import { expect, onTestFinished, test, type TestContext, vi } from 'vitest';
import { findProgram } from '../../../node/machine/programs.ts';
import { machine, owner, shellProgram } from '../../core/tools/shell/rig.ts';
import { tempFolder, until } from '../../support/world.ts';

const PASSWORD = 'correct-h0rse';
/** `openssl passwd -6 -salt lanyard correct-h0rse` */
const HASH =
  '$6$lanyard$Uw0qZd0qSJMKVv6RXolzkIwZ/.aw9/IslapHeRdpsbtlYboVxuFspe93KFBl739.bxUYUh2WW6LyO6cuY3lqx0';

/** The start of a command line that runs with made-up accounts, in a mount namespace that only it sees. */
function withAccounts({ skip }: TestContext) {
  if (process.getuid?.() !== 0 || spawnSync('unshare', ['-m', 'true']).status !== 0)
    skip('Made-up accounts need root and a mount namespace.');
  const etc = tempFolder({
    passwd: 'root:x:0:0::/:/bin/sh\nsshd:x:54320:54321::/:/bin/false\ntester:x:54321:54321::/:/bin/sh\n',
    group: 'root:x:0:\ntester:x:54321:\n',
    shadow: `root:*:20000::::::\ntester:${HASH}:20000::::::\n`,
    sudoers: 'Defaults !lecture, !syslog, !fqdn, timestamp_timeout=0\ntester ALL=(ALL) ALL\n',
    'pam.d/sudo':
      'auth required pam_unix.so nodelay\naccount required pam_permit.so\nsession required pam_permit.so\n',
  });
  const setUp = `mount -t tmpfs tmpfs /etc && mount -t tmpfs -o mode=755 tmpfs /run && mkdir /run/sshd &&
    cp -r "$0"/. /etc && chmod 755 /etc && chmod 440 /etc/sudoers && exec "$@"`;
  return ['-m', 'sh', '-c', setUp, etc.dir];
}

test('git asks for a name and a password, and its server gets them', async () => {
  const m = machine();
  vi.stubEnv('GIT_CONFIG_GLOBAL', '/dev/null');
  vi.stubEnv('GIT_CONFIG_NOSYSTEM', '1');
  vi.stubEnv('no_proxy', '127.0.0.1');
  const server = createServer(({ headers, url }, response) => {
    if (headers.authorization !== `Basic ${btoa(`alice:${PASSWORD}`)}`)
      response.writeHead(401, { 'www-authenticate': 'Basic realm="repo"' }).end();
    else
      response.end(
        url!.includes('info/refs') ? `${'1'.repeat(40)}\trefs/heads/main\n` : 'ref: refs/heads/main\n',
      );
  });
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const command = `git ls-remote http://127.0.0.1:${(server.address() as AddressInfo).port}/repo.git`;
  const { asked, onSecret } = owner('alice', PASSWORD);
  expect(await m.text('bash', { command }, { onSecret })).toContain('refs/heads/main');
  expect(asked).toEqual([expect.stringMatching(/^Username for/), expect.stringMatching(/^Password for/)]);
  expect(await m.text('bash', { command })).toMatch(/nobody is here[^]*Exit code 128/);
});

test("ssh-keygen asks for a key's passphrase", async ({ skip }) => {
  if (!findProgram('ssh-keygen')) skip('OpenSSH is not installed.');
  const m = machine();
  const { asked, onSecret } = owner(PASSWORD, PASSWORD, PASSWORD);
  const command = 'ssh-keygen -q -a 1 -t ed25519 -f key && ssh-keygen -y -f key';
  expect(await m.text('bash', { command }, { onSecret })).toContain(m.read('key.pub')!.trim());
  expect(asked).toHaveLength(3);
  expect(spawnSync('ssh-keygen', ['-y', '-P', PASSWORD, '-f', m.path('key')]).status).toBe(0);
});

test('ssh has an unknown host confirmed, and asks again after a wrong password', async (context) => {
  if (!existsSync('/usr/sbin/sshd')) context.skip("OpenSSH's server is not installed.");
  const [accounts, m] = [withAccounts(context), machine()];
  const free = createServer();
  await once(free.listen(0, '127.0.0.1'), 'listening');
  const { port } = free.address() as AddressInfo;
  await once(free.close(), 'close');
  execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', m.path('host')]);
  m.write(
    'sshd',
    `ListenAddress 127.0.0.1:${port}\nHostKey ${m.path('host')}\nPidFile none\nKbdInteractiveAuthentication no\n`,
  );
  const sshd = spawn('unshare', [...accounts, '/usr/sbin/sshd', '-De', '-f', m.path('sshd')]);
  onTestFinished(() => void sshd.kill());
  let log = '';
  sshd.stderr.on('data', (text) => (log += text));
  await until(() => log.includes('listening') || sshd.exitCode !== null);
  expect(log).toContain('listening');

  const options = `-F none -o UserKnownHostsFile=known -o PubkeyAuthentication=no -p ${port}`;
  const command = `ssh ${options} tester@127.0.0.1 'echo yes, $USER'`;
  expect(await m.text('bash', { command }, owner(undefined))).toMatch(
    /Host key verification failed[^]*declined/,
  );
  const { asked, onSecret } = owner('yes', 'wrong-w0rd', PASSWORD);
  expect(await m.text('bash', { command }, { onSecret })).toMatch(/yes, tester$/);
  expect(asked).toEqual([
    expect.stringContaining('SHA256:'),
    ...Array(2).fill("tester@127.0.0.1's password:"),
  ]);
  expect(readFileSync(m.path('known'), 'utf8')).toContain('ssh-ed25519');
});

test('sudo asks without -A, also when it is named by its path', async (context) => {
  const sudo = findProgram('sudo') ?? context.skip('sudo is not installed.');
  const [accounts, { dir }] = [withAccounts(context), tempFolder()];
  chmodSync(dir, 0o777);
  const program = await shellProgram(
    dir,
    `await shell.run('id -u; ${sudo} id -u', {
      ...options,
      onOutput: (text) => process.stdout.write(text),
      onPrompt: async (text) => (console.error(text), '${PASSWORD}'),
    });`,
  );
  const asTester = ['setpriv', '--reuid=54321', '--regid=54321', '--clear-groups', process.execPath, program];
  const env = { PATH: process.env.PATH, HOME: dir, TMPDIR: dir };
  const { stdout, stderr } = await promisify(execFile)('unshare', [...accounts, ...asTester], {
    cwd: dir,
    env,
  });
  expect(stdout).toMatch(/^54321\n(sudo: unable to resolve host.*\n)*0\n$/);
  expect(stderr).toMatch(/^\[sudo.*[pP]assword/);
});
