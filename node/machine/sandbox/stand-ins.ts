// What a command finds in place of a closed path. To git an emptied folder is deleted files, which
// `git commit -a` would record. So a stand-in has each file's name, size and time, no content, and cannot be opened.
import {
  chmodSync,
  chownSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  symlinkSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { hasCode } from '../../../core/util/errors.ts';
import { SANDBOX_LIMITS } from './limits.ts';

/** Has git compare only what a stand-in can match. */
export const GIT_SETTINGS = { 'core.checkStat': 'minimal', 'core.trustctime': 'false' };

const NOBODY = 65534;

export class StandIns {
  readonly mounts: { realPath: string; fakePath: string }[] = [];
  readonly #folder: string;
  #entries = 0;

  constructor(folder: string) {
    this.#folder = folder;
  }

  hide(realPath: string): void {
    this.#entries = 0;
    const fakePath = this.#next();
    if (this.#copy(realPath, fakePath)) this.mounts.push({ realPath, fakePath });
  }

  /** `git clean` and `git stash -u` remove an empty folder, and leave one that holds an ignored file. */
  fill(placeholder: string): void {
    const fakePath = this.#next();
    mkdirSync(fakePath);
    writeFileSync(join(fakePath, '.gitignore'), '*\n');
    this.mounts.push({ realPath: placeholder, fakePath });
  }

  #next(): string {
    mkdirSync(this.#folder, { recursive: true });
    return join(this.#folder, String(this.mounts.length));
  }

  /** False if the original has gone meanwhile. */
  #copy(from: string, to: string): boolean {
    const stats = lstatSync(from, { throwIfNoEntry: false });
    if (!stats) return false;
    if (stats.isSymbolicLink()) {
      symlinkSync(readlinkSync(from), to);
    } else if (stats.isDirectory()) {
      mkdirSync(to);
      const names = namesIn(from);
      const fits = names && this.#entries + names.length <= SANDBOX_LIMITS.standIns;
      if (fits) this.#entries += names.length;
      for (const name of fits ? names : []) this.#copy(join(from, name), join(to, name));
      // It can be passed through, but not listed. One that was not copied must not look empty.
      lock(to, fits ? 0o111 : 0);
    } else {
      writeFileSync(to, '');
      truncateSync(to, stats.size);
      const seconds = Math.floor(stats.mtimeMs / 1000);
      utimesSync(to, seconds, seconds);
      lock(to, stats.mode & 0o100);
    }
    return true;
  }
}

function namesIn(folder: string): string[] | undefined {
  try {
    const names = readdirSync(folder);
    // A name that is not UTF-8 would not be found again.
    return names.some((name) => name.includes('\uFFFD')) ? undefined : names;
  } catch {
    return undefined;
  }
}

function lock(path: string, mode: number): void {
  chmodSync(path, mode);
  if (process.getuid?.() !== 0) return;
  try {
    // Root opens anything of its own, and nothing of a user whom the sandbox does not know.
    chownSync(path, NOBODY, NOBODY);
  } catch (error) {
    if (!hasCode(error, 'EPERM') && !hasCode(error, 'EINVAL')) throw error;
    throw new Error(
      "Root cannot change a file's owner here, which it takes to close a repository's files. Run Lanyard as another user.",
      { cause: error },
    );
  }
}
