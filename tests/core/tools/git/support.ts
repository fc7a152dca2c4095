// Real git as the judge, and a folder's whole state as one value.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { devNull } from 'node:os';

const ENV = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: devNull, GIT_CONFIG_NOSYSTEM: '1' };
const AUTHOR = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com'];

export const git = (cwd: string, ...args: string[]) =>
  execFileSync('git', [...AUTHOR, ...args], { cwd, env: ENV, stdio: 'pipe' }).toString('latin1');

export function commitAll(dir: string) {
  if (!fs.existsSync(`${dir}/.git`)) git(dir, 'init', '-q', '-b', 'main');
  git(dir, 'add', '-A');
  git(dir, 'commit', '-qm', 'Work', '--allow-empty');
}

/** Everything under a folder, by relative path. Names and contents have one character for each byte. */
export function stateOf(dir: string, under = ''): Record<string, string> {
  const bytes = (path: string) => Buffer.from(`${dir}/${path}`, 'latin1');
  const states = fs.readdirSync(bytes(under), 'latin1').map((name) => {
    const path = under + name;
    const stats = fs.lstatSync(bytes(path));
    if (stats.isDirectory()) return { [path]: 'folder', ...stateOf(dir, `${path}/`) };
    if (stats.isSymbolicLink()) return { [path]: `link ${fs.readlinkSync(bytes(path), 'latin1')}` };
    if (!stats.isFile()) return { [path]: 'special' };
    return { [path]: `${(stats.mode & 0o777).toString(8)} ${fs.readFileSync(bytes(path), 'latin1')}` };
  });
  return Object.assign({}, ...states);
}
