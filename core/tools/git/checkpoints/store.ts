// Snapshots on a shelf. docs/formats.md describes this; change the two together.
//
//   objects/HH/HASH   a file's content, or one page of a snapshot's entries, named by its SHA-256
//   records/NAME      a snapshot: the hashes of its pages
//   pruned            when the shelf was last pruned, and how much has been added since
import { bytesToHex } from '@noble/hashes/utils.js';
import { type Bytes, toBytes, toText } from '../../../util/bytes.ts';
import type { Clock } from '../../../util/clock.ts';
import { isObject, tryParse } from '../../../util/json.ts';
import { unlessNewer } from '../../../util/version.ts';
import type { CheckpointLimits } from '../limits.ts';
import type { Shelf } from './parts.ts';
import { type Entry, hasContent, type Snapshot } from './snapshot.ts';

/** The entries on a page, on average. */
const PAGE_ENTRIES = 512;
/** The shelf is pruned early once this share of its limit has been added. */
const GROWTH = 1 / 4;

type Page = [path: string, entry: Entry][];
type StoredSnapshot = { v: 1; at: number; pages: string[] } & Omit<Snapshot, 'entries'>;
type Pruned = { v: 1; at: number; added: number };

const objectName = (hash: string): string => `objects/${hash.slice(0, 2)}/${hash}`;

/** The host's own SHA-256, which is many times quicker than one in JavaScript. */
const digest = async (bytes: Bytes): Promise<string> =>
  bytesToHex(new Uint8Array(await crypto.subtle.digest('SHA-256', bytes)));

/** To be used only while alone on the shelf. */
export class Store {
  #added = 0;

  constructor(
    private readonly shelf: Shelf,
    private readonly clock: Clock,
    private readonly limits: CheckpointLimits,
  ) {}

  async putContent(bytes: Bytes): Promise<string> {
    const hash = await digest(bytes);
    // A power cut can leave an object short.
    if ((await this.shelf.size(objectName(hash))) !== bytes.length) {
      await this.shelf.put(objectName(hash), bytes);
      this.#added += bytes.length;
    }
    return hash;
  }

  /** `undefined` if it is missing or damaged. */
  async content(hash: string): Promise<Bytes | undefined> {
    const bytes = await this.shelf.get(objectName(hash));
    if (!bytes || (await digest(bytes)) === hash) return bytes;
    await this.shelf.remove(objectName(hash));
    return undefined;
  }

  async save(name: string, { entries, ...about }: Snapshot): Promise<void> {
    const pages: string[] = [];
    for (const page of pagesOf(entries)) pages.push(await this.putContent(toBytes(JSON.stringify(page))));
    await this.#write<StoredSnapshot>(`records/${name}`, { v: 1, at: this.clock.now(), pages, ...about });
  }

  /** Gives a saved snapshot a second name. */
  async copy(from: string, to: string): Promise<void> {
    await this.shelf.put(`records/${to}`, (await this.shelf.get(`records/${from}`)) as Bytes);
  }

  /** `undefined` unless all of it is there: a missing page would pass for files that did not exist. */
  async load(name: string): Promise<Snapshot | undefined> {
    const record = await this.#read<StoredSnapshot>(`records/${name}`);
    if (!record) return undefined;
    const entries = new Map<string, Entry>();
    for (const hash of record.pages) {
      const page = await this.#page(hash);
      if (!page) return undefined;
      for (const [path, entry] of page) entries.set(path, entry);
    }
    return { entries, partial: record.partial, takenAt: record.takenAt };
  }

  async pruneIfDue(): Promise<void> {
    const { pruneEveryMs, storeBytes } = this.limits;
    const now = this.clock.now();
    const last = (await this.#read<Pruned>('pruned')) ?? { at: now, added: 0 };
    const added = last.added + this.#added;
    this.#added = 0;
    const isDue = Math.abs(now - last.at) >= pruneEveryMs || added >= storeBytes * GROWTH;
    if (isDue) await this.#prune();
    await this.#write<Pruned>('pruned', isDue ? { v: 1, at: now, added: 0 } : { v: 1, at: last.at, added });
  }

  /** Keeps the newest snapshots that fit, and the objects that they need. */
  async #prune(): Promise<void> {
    const { lifetimeMs, storeBytes } = this.limits;
    const records = [];
    for (const name of await this.shelf.list('records'))
      records.push({ name, at: 0, pages: [], ...(await this.#read<StoredSnapshot>(name)) });

    const needed = new Set<string>();
    const pagesSeen = new Set<string>();
    let bytes = 0;
    for (const { name, at, pages } of records.sort((a, b) => b.at - a.at)) {
      const isKept = (): boolean => bytes <= storeBytes && this.clock.now() - at < lifetimeMs;
      const more = new Map<string, number>();
      for (const hash of isKept() ? pages.filter((page) => !pagesSeen.has(page)) : []) {
        pagesSeen.add(hash);
        more.set(objectName(hash), (await this.shelf.size(objectName(hash))) ?? 0);
        for (const [, entry] of (await this.#page(hash)) ?? [])
          if (hasContent(entry)) more.set(objectName(entry.hash), entry.size);
      }
      for (const [object, size] of more) if (!needed.has(object)) bytes += size;
      if (isKept()) for (const object of more.keys()) needed.add(object);
      else await this.shelf.remove(name);
    }
    for (const object of await this.shelf.list('objects'))
      if (!needed.has(object)) await this.shelf.remove(object);
  }

  async #page(hash: string): Promise<Page | undefined> {
    const bytes = await this.content(hash);
    return bytes && (JSON.parse(toText(bytes)) as Page);
  }

  async #read<Stored>(name: string): Promise<Stored | undefined> {
    const bytes = await this.shelf.get(name);
    const record = bytes && tryParse(toText(bytes));
    return isObject(record) ? (unlessNewer(record, 1, 'A checkpoint') as Stored) : undefined;
  }

  #write<Stored>(name: string, record: Stored): Promise<void> {
    return this.shelf.put(name, toBytes(JSON.stringify(record)));
  }
}

/** A path decides by itself whether a page ends with it, so two snapshots share all pages but those that changed. */
function* pagesOf(entries: Snapshot['entries']): Generator<Page> {
  let page: Page = [];
  for (const path of [...entries.keys()].sort()) {
    page.push([path, entries.get(path) as Entry]);
    let sum = 0;
    for (let at = 0; at < path.length; at++) sum = (sum * 31 + path.charCodeAt(at)) % 65_521;
    if (sum % PAGE_ENTRIES !== 0) continue;
    yield page;
    page = [];
  }
  if (page.length) yield page;
}
