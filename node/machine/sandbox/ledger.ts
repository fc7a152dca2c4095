// Bubblewrap can only close a path that exists, so a missing one gets a placeholder: an empty folder, which
// git does not see. Removing one lifts its protection in every sandbox, so commands record which they rely
// on, and the last one out removes them.
import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import lockfile from 'proper-lockfile';
import { hasCode } from '../../../core/util/errors.ts';
import { unusedRedirects } from './places.ts';
import type { Plan } from './plan.ts';

interface Entry {
  v: 1;
  id: string;
  pid: number;
  temp: string;
  placeholders: string[];
  /** Files that must not exist once the command has ended. */
  forbidden: string[];
}

/** Makes the command's temporary folder, and a placeholder for each of `paths` that is missing. Gives those. */
export function reserve({ id, ledger, temp, bounds }: Plan, paths: string[]): Promise<Set<string>> {
  return withEntries(ledger, (entries) => {
    const standing = new Set(entries.flatMap((entry) => entry.placeholders));
    const placeholders = new Set<string>();
    for (const path of paths) {
      for (let at = path; standing.has(at) || isMissing(at); at = dirname(at)) placeholders.add(at);
    }
    // Recorded first, so that no crash leaves one that nobody knows of.
    const entry: Entry = {
      v: 1,
      id,
      pid: process.pid,
      temp,
      placeholders: [...placeholders],
      forbidden: unusedRedirects(bounds.writable),
    };
    writeFileSync(join(ledger, `${id}.draft`), JSON.stringify(entry));
    renameSync(join(ledger, `${id}.draft`), join(ledger, `${id}.json`));
    mkdirSync(temp, { mode: 0o700 });
    for (const path of placeholders) mkdirSync(path, { recursive: true });
    return placeholders;
  });
}

/** Removes what this command left, and what any command that was killed left. */
export async function release({ id, ledger }: Plan): Promise<void> {
  const temps = await withEntries(ledger, (entries) => {
    const ended = entries.filter((entry) => entry.id === id || !isAlive(entry.pid));
    const needed = new Set(entries.flatMap((entry) => (ended.includes(entry) ? [] : entry.placeholders)));
    const spare = ended.flatMap((entry) => entry.placeholders).filter((path) => !needed.has(path));
    for (const path of spare.sort((a, b) => b.length - a.length)) removeIfEmpty(path);
    for (const entry of ended) {
      for (const path of entry.forbidden) removeAll(path);
      rmSync(join(ledger, `${entry.id}.json`));
    }
    return ended.flatMap((entry) => [entry.temp, join(ledger, entry.id)]);
  });
  for (const temp of temps) removeAll(temp);
}

async function withEntries<T>(ledger: string, use: (entries: Entry[]) => T): Promise<T> {
  mkdirSync(ledger, { recursive: true, mode: 0o700 });
  const retries = { retries: 600, factor: 1.2, minTimeout: 5, maxTimeout: 50 };
  const unlock = await lockfile.lock(ledger, { lockfilePath: join(ledger, 'lock'), stale: 5000, retries });
  try {
    const names = readdirSync(ledger).filter((name) => name.endsWith('.json'));
    const entries = names.map((name) => JSON.parse(readFileSync(join(ledger, name), 'utf8')) as Entry);
    return use(entries.filter((entry) => entry.v === 1));
  } finally {
    await unlock();
  }
}

function isMissing(path: string): boolean {
  try {
    lstatSync(path);
    return false;
  } catch (error) {
    return hasCode(error, 'ENOENT');
  }
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return !hasCode(error, 'ESRCH');
  }
}

function removeIfEmpty(path: string): void {
  try {
    rmdirSync(path);
  } catch {
    // Somebody has put it to use, or has removed it.
  }
}

function removeAll(path: string): void {
  try {
    rmSync(path, { recursive: true, force: true });
  } catch {
    // Some tools, such as Go, leave folders that cannot be written.
    openUp(path);
    rmSync(path, { recursive: true, force: true });
  }
}

function openUp(folder: string): void {
  chmodSync(folder, 0o700);
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    if (entry.isDirectory()) openUp(join(folder, entry.name));
  }
}
