// Sessions on a machine: for each, a folder with one log of JSON lines and a file for its lease.
import {
  appendFileSync,
  closeSync,
  existsSync,
  fdatasync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { Session } from '../../core/session/session.ts';
import { systemClock } from '../../core/util/clock.ts';
import { promisify } from 'node:util';
import { type Entry, type EventOf, isIntact } from '../../core/session/events.ts';
import { leaseLost, type MakeEntry, type SessionLog, type SessionStore } from '../../core/session/store.ts';
import { randomHex } from '../../core/util/bytes.ts';
import { hasCode, LanyardError } from '../../core/util/errors.ts';
import { tryParse } from '../../core/util/json.ts';
import { makeFolder, PRIVATE_FILE, readRecord, syncFolder, unlessMissing, writeRecord } from './files.ts';
import { markedProcess, processMark } from './process-mark.ts';

const LOG = 'events.jsonl';
const SESSION_ID = /^[0-9a-f]{64}$/;

export class FileSessions implements SessionStore {
  readonly #folder: string;

  constructor(private readonly home: string) {
    this.#folder = join(home, 'sessions');
  }

  async create(make: MakeEntry): Promise<string> {
    const root = make(this.#writer(), 1);
    const folder = join(this.#folder, root.event.id);
    makeFolder(folder);
    writeFileSync(join(folder, LOG), `${JSON.stringify(root)}\n`, { mode: PRIVATE_FILE, flag: 'wx' });
    return root.event.id;
  }

  async open(id: string): Promise<SessionLog | undefined> {
    const folder = join(this.#folder, id);
    return SESSION_ID.test(id) && existsSync(join(folder, LOG))
      ? new FileLog(folder, this.#writer())
      : undefined;
  }

  /** Session ids, the most recently written first. */
  list(): string[] {
    const ids = unlessMissing(() => readdirSync(this.#folder))?.filter((name) => SESSION_ID.test(name)) ?? [];
    return ids
      .flatMap((id) => unlessMissing(() => ({ id, at: statSync(join(this.#folder, id, LOG)).mtimeMs })) ?? [])
      .sort((a, b) => b.at - a.at)
      .map(({ id }) => id);
  }

  /** The most recent session that was begun in this folder. */
  latestIn(dir: string): string | undefined {
    return this.list().find((id) => {
      const text = readFileSync(join(this.#folder, id, LOG), 'utf8');
      const root = tryParse(text.slice(0, text.indexOf('\n')).trim()) as
        { event?: EventOf<'session'> } | undefined;
      return root?.event?.settings?.begunIn === dir;
    });
  }

  /** The other process that holds the session's lease, if it still runs. */
  driverOf(id: string): number | undefined {
    const folder = join(this.#folder, id);
    return markedProcess(join(folder, `lease.${Math.max(...leasesIn(folder))}`));
  }

  #writer(): string {
    const path = join(this.home, 'writer.json');
    const known = readRecord<{ v: 1; id: string }>(path, 1);
    if (known) return known.id;
    const fresh = { v: 1, id: randomHex(8) };
    writeRecord(path, fresh);
    return fresh.id;
  }
}

function leasesIn(folder: string): number[] {
  return readdirSync(folder).flatMap((name) => (/^lease\.\d+$/.test(name) ? Number(name.split('.')[1]) : []));
}

/** One process writes at a time, notes too: the one that claimed last. */
class FileLog implements SessionLog {
  readonly #path: string;
  #entries: Entry[] = [];
  #size = 0;
  #seq = 0;
  #endsInNewline = true;
  #held?: number;
  #isNamedOnDisk = false;

  constructor(
    private readonly folder: string,
    private readonly writer: string,
  ) {
    this.#path = join(folder, LOG);
  }

  async read(from: number): Promise<Entry[]> {
    this.#catchUp();
    return this.#entries.slice(from);
  }

  async append(from: number, make: MakeEntry, lease?: number): Promise<Entry[]> {
    const number = lease ?? this.#held;
    if (number !== undefined && !existsSync(this.#leasePath(number))) throw leaseLost();
    this.#catchUp();
    const entry = make(this.writer, this.#seq + 1);
    // After a torn write, a newline keeps the fragment from spoiling this line too.
    const line = Buffer.from(`${this.#endsInNewline ? '' : '\n'}${JSON.stringify(entry)}\n`);
    appendFileSync(this.#path, line);
    this.#size += line.length;
    this.#endsInNewline = true;
    this.#keep(entry);
    return this.#entries.slice(from);
  }

  async flush(): Promise<void> {
    const file = openSync(this.#path, 'a');
    await promisify(fdatasync)(file).finally(() => closeSync(file));
    if (this.#isNamedOnDisk) return;
    for (const folder of [this.folder, join(this.folder, '..')]) syncFolder(folder);
    this.#isNamedOnDisk = true;
  }

  /** Making `lease.N` succeeds for one claimant only. Removing the older files ends their leases. */
  async claim(floor: number): Promise<number> {
    const earlier = leasesIn(this.folder);
    const number = Math.max(floor, ...earlier) + 1;
    try {
      writeFileSync(this.#leasePath(number), processMark(), { mode: PRIVATE_FILE, flag: 'wx' });
    } catch (error) {
      throw hasCode(error, 'EEXIST') ? leaseLost() : error;
    }
    for (const old of earlier) rmSync(this.#leasePath(old), { force: true });
    return (this.#held = number);
  }

  #leasePath(number: number): string {
    return join(this.folder, `lease.${number}`);
  }

  /** Reads the file again if another process wrote to it. A line that is not whole is passed over. */
  #catchUp(): void {
    if (statSync(this.#path).size === this.#size) return;
    const bytes = readFileSync(this.#path);
    this.#entries = [];
    for (const line of bytes
      .toString('utf8')
      .replace(/^\uFEFF/, '')
      .split('\n')) {
      const entry = tryParse(line);
      if (isIntact(entry)) this.#keep(entry);
    }
    this.#size = bytes.length;
    this.#endsInNewline = bytes.at(-1) === 0x0a;
  }

  #keep(entry: Entry): void {
    this.#entries.push(entry);
    if (entry.event.by === this.writer) this.#seq = Math.max(this.#seq, entry.event.seq);
  }
}

/** The one session whose id starts with `prefix`. */
export function findSession(sessions: FileSessions, prefix: string): string {
  const matches = sessions.list().filter((id) => id.startsWith(prefix.toLowerCase()));
  if (matches.length === 1) return matches[0] as string;
  throw new LanyardError(
    'usage',
    matches.length
      ? `${matches.length} sessions have an id that starts with ${prefix}. Give more of it.`
      : `No session has an id that starts with ${prefix}. Use --continue for the latest one in this folder.`,
  );
}

/** Refuses a session that another process is driving. */
export async function openIdle(sessions: FileSessions, id: string): Promise<Session> {
  const session = await Session.open(sessions, systemClock, id);
  const driver = session.progress.working && sessions.driverOf(id);
  if (!driver) return session;
  throw new LanyardError(
    'busy',
    `Process ${driver} is working on this session. Wait for it, or stop it first.`,
  );
}
