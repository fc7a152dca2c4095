// A real disk, as checkpoints see it: byte for byte, and through no link.
import { isUtf8 } from 'node:buffer';
import * as fs from 'node:fs';
import { homedir } from 'node:os';
import { getSystemErrorMap } from 'node:util';
import { isWithin, parentOf } from '../../../core/policy/paths.ts';
import type { Found, ProjectDisk } from '../../../core/tools/git/checkpoints/parts.ts';
import { type Bytes, randomHex } from '../../../core/util/bytes.ts';
import { unlessMissing } from '../../store/files.ts';
import { withSlashes } from '../disk.ts';
import { breathe } from './breathe.ts';
import { isInRepository } from './repository.ts';
import { runGit } from './run.ts';

const { O_RDONLY, O_NONBLOCK, O_NOFOLLOW } = fs.constants;
const LIST_IGNORED = ['ls-files', '-z', '--others', '--ignored', '--exclude-standard', '--directory'];
const LISTING_MS = 60_000;
/** Added to a byte of a name that is not UTF-8. */
const ESCAPE = 0xdc00;

/** From a name whose every character stands for one byte. */
function decoded(raw: string): string {
  if (!/[\x80-\xff]/.test(raw)) return raw;
  const bytes = Buffer.from(raw, 'latin1');
  if (isUtf8(bytes)) return bytes.toString();
  return raw.replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(ESCAPE + byte.charCodeAt(0)));
}

function encoded(path: string): string | Buffer {
  if (path.isWellFormed()) return path;
  const bytesOf = (sign: string): Buffer =>
    sign.isWellFormed() ? Buffer.from(sign) : Buffer.of(sign.charCodeAt(0) - ESCAPE);
  return Buffer.concat([...path].map(bytesOf));
}

function kindOf(stats: fs.Stats): Found['kind'] {
  if (stats.isFile()) return 'file';
  if (stats.isSymbolicLink()) return 'link';
  return stats.isDirectory() ? 'folder' : 'special';
}

/** Makes a change. A failure is told in the system's words alone, without its call and our draft's name. */
async function change(step: () => void): Promise<void> {
  await breathe();
  try {
    step();
  } catch (cause) {
    const words = getSystemErrorMap().get((cause as NodeJS.ErrnoException).errno ?? 0)?.[1];
    throw words ? new Error(words, { cause }) : cause;
  }
}

function replace(path: string, kind: 'file' | 'link', content: Bytes, mode: number): void {
  const draft = encoded(`${parentOf(path)}/.lanyard-${randomHex(6)}.tmp`);
  try {
    if (kind === 'link') fs.symlinkSync(Buffer.from(content), draft);
    else fs.writeFileSync(draft, content, { flag: 'wx', mode: 0o600 });
    keepOwner(draft, path);
    if (kind === 'file') fs.chmodSync(draft, mode);
    fs.renameSync(draft, encoded(path));
  } catch (error) {
    fs.rmSync(draft, { force: true });
    throw error;
  }
}

/** What root puts back belongs to whoever had it, or else to the owner of its folder. */
function keepOwner(made: string | Buffer, path: string): void {
  if (process.geteuid?.() !== 0) return;
  const { uid, gid } =
    unlessMissing(() => fs.lstatSync(encoded(path))) ?? fs.statSync(encoded(parentOf(path)));
  try {
    fs.lchownSync(made, uid, gid);
  } catch {
    // Some file systems have no owners.
  }
}

export const projectDisk: ProjectDisk = {
  async list(folder) {
    const found: Found[] = [];
    for (const name of fs.readdirSync(encoded(folder), 'latin1').map(decoded)) {
      if (found.length % 256 === 0) await breathe();
      const stats = fs.lstatSync(encoded(`${folder}/${name}`), { throwIfNoEntry: false });
      if (!stats) continue;
      const { size, mode, mtimeMs, ctimeMs, birthtimeMs, ino } = stats;
      const stamp = `${size} ${mtimeMs} ${ctimeMs} ${ino}`;
      const origin = { inode: ino, bornAt: birthtimeMs, writtenAt: mtimeMs };
      found.push({ name, kind: kindOf(stats), size, mode: mode & 0o777, changedAt: ctimeMs, stamp, origin });
    }
    return found;
  },

  async read(path, kind) {
    await breathe();
    if (kind === 'link') return fs.readlinkSync(encoded(path), 'buffer');
    // A pipe or a link may just have taken the file's place.
    const file = fs.openSync(encoded(path), O_RDONLY | O_NONBLOCK | O_NOFOLLOW);
    try {
      return fs.readFileSync(file);
    } finally {
      fs.closeSync(file);
    }
  },

  write: (path, kind, content, mode) => change(() => replace(path, kind, content, mode)),

  makeFolder: (path, mode) =>
    change(() => {
      // Its owner must be able to fill it.
      fs.mkdirSync(encoded(path), { mode: mode | 0o700 });
      keepOwner(encoded(path), parentOf(path));
    }),

  remove: (path, kind) => change(() => (kind === 'folder' ? fs.rmdirSync : fs.unlinkSync)(encoded(path))),

  async ignoredIn(folder, signal) {
    if (!isInRepository(folder)) return undefined;
    const outcome = await runGit(folder, LIST_IGNORED, { signal, timeoutMs: LISTING_MS }).catch(
      () => undefined,
    );
    signal.throwIfAborted();
    const listed = outcome?.ok ? outcome.stdout.toString('latin1').split('\0').slice(0, -1) : undefined;
    // A project in a folder that some repository above it ignores is a project all the same.
    if (!listed || listed.join() === './') return undefined;
    // Git also lists a folder that merely holds nothing but ignored files, and then lists those.
    return listed
      .filter((path, at) => !(path.endsWith('/') && listed[at + 1]?.startsWith(path)))
      .map((path) => path.replace(/\/$/, '').split('/').map(decoded).join('/'));
  },

  // Elsewhere, a file that is unpacked or copied can take an old time of birth.
  ...(process.platform === 'linux' && { now: () => Date.now() }),

  keepsPartly(dir) {
    const home = unlessMissing(() => fs.realpathSync(homedir())) ?? homedir();
    return isWithin(dir, withSlashes(home)) ? 'home' : undefined;
  },
};
