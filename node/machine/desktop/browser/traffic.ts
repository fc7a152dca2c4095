// Judges what a browser asks for: each request by its URL, and then each connection by its address.
import { LRUCache } from 'lru-cache';
import type { Browser, CDPSession } from 'playwright-core';
import { BROWSER_LIMITS } from '../../../../core/tools/desktop/limits.ts';
import { isWeb } from '../../../../core/tools/web/address.ts';
import { WEB_LIMITS } from '../../../../core/tools/web/limits.ts';
import type { WebGate } from '../../../../core/tools/web/machine.ts';
import { Changes, ignore } from '../../../../core/util/async.ts';
import { LanyardError, messageOf } from '../../../../core/util/errors.ts';
import { type Dial, portOf } from '../../../net/route.ts';
import type { Guard } from '../../web/guard.ts';
import { oneLine, reasonOf } from '../../web/transfer.ts';

interface Connection {
  destroy(): void;
  readonly destroyed: boolean;
  once(event: 'close', listener: () => void): unknown;
}

/** Word of a WebSocket can come a moment after its connection. */
const ANNOUNCE_MS = 3000;
const SHUT: WebGate = { visit: () => 'deny', mayBePrivate: () => false };

const placeOf = (url: URL): string => `${url.hostname}:${portOf(url)}`;
const shown = (url: URL): string => oneLine(url.href, BROWSER_LIMITS.lineLength);

export class Traffic {
  /** Why the last page that was not opened in this step was not. */
  refusal?: LanyardError;
  #gate = SHUT;
  /** What a page last asked of each host and port. The browser's own errands are not among them, and go nowhere. */
  readonly #announced = new LRUCache<string, URL>({ max: 2000 });
  readonly #announcements = new Changes();
  readonly #open = new Map<Connection, { url: URL; isPrivate: boolean }>();

  constructor(
    private readonly guard: Guard,
    private readonly note: (text: string) => void,
  ) {}

  /** From now on `gate` judges. Connections that it would refuse are cut. */
  follow(gate: WebGate): void {
    this.#gate = gate;
    this.refusal = undefined;
    for (const [connection, { url, isPrivate }] of this.#open) {
      if (gate.visit(url) === 'deny' || (isPrivate && !gate.mayBePrivate(url))) connection.destroy();
    }
  }

  /** Playwright's own routes miss redirects, so this listens to the whole browser: frames and workers too. */
  async watch(browser: Browser): Promise<void> {
    const devtools = await browser.newBrowserCDPSession();
    devtools.on('Fetch.requestPaused', ({ requestId, request, resourceType, frameId }) => {
      const judge = async (): Promise<void> => {
        const url = new URL(request.url);
        if (resourceType === 'Document' && (await isTab(devtools, frameId))) await this.#judgePage(url);
        else this.#judgePart(url);
      };
      judge()
        .then(
          () => devtools.send('Fetch.continueRequest', { requestId }),
          (error: unknown) => {
            this.note(messageOf(error));
            // Any other reason would put a page of error in place of the one that is there.
            return devtools.send('Fetch.failRequest', { requestId, errorReason: 'Aborted' });
          },
        )
        .catch(ignore);
    });
    await devtools.send('Fetch.enable');
  }

  /** DevTools cannot hold a WebSocket up, but one that is not announced gets no connection. */
  onWebSocket(address: string): void {
    try {
      this.#judgePart(new URL(address.replace(/^ws/, 'http')));
    } catch (error) {
      this.note(messageOf(error));
    }
  }

  /** Rejects unless `connection` may go to the host and port of `to`. */
  async admit(to: URL, connection: Connection): Promise<{ url: URL; dial: Dial }> {
    const place = placeOf(to);
    const last = await this.#announcements.until(
      () => this.#announced.get(place),
      AbortSignal.timeout(ANNOUNCE_MS),
    );
    // Only a plain request shows its own address.
    const url = last && to.protocol === 'http:' ? to : last;
    if (!url || this.#gate.visit(url) === 'deny') throw new Error(`No page may ask for ${place}.`);
    const { dial, isPrivate } = await this.guard.clear(url, this.#gate).catch((error: unknown) => {
      this.note(messageOf(error));
      throw error;
    });
    if (connection.destroyed) throw new Error('The browser has dropped the connection.');
    this.#open.set(connection, { url, isPrivate });
    connection.once('close', () => this.#open.delete(connection));
    return { url, dial };
  }

  /** The browser sees only that its proxy hung up. */
  failed(url: URL, error: unknown): void {
    this.note(`${url.host} could not be reached: ${reasonOf(error)}.`);
  }

  /** What a tab goes to needs leave, as if the model had asked for it. */
  async #judgePage(url: URL): Promise<void> {
    try {
      if (isWeb(url) && this.#gate.visit(url) === 'ask') {
        throw new LanyardError(
          'unapproved',
          `The page leads to ${oneLine(url.href, WEB_LIMITS.urlLength)}, which needs the owner's approval. Use navigate with that URL to ask.`,
        );
      }
      this.#requireAllowed(url);
      await this.guard.clear(url, this.#gate);
      this.#announce(url);
    } catch (error) {
      if (error instanceof LanyardError) this.refusal = error;
      throw error;
    }
  }

  /** What a page loads needs none, or no page would work. */
  #judgePart(url: URL): void {
    // The viewer of PDFs is made of such parts, which are no traffic.
    if (/^(chrome|chrome-extension|blob|data):$/.test(url.protocol)) return;
    this.#requireAllowed(url);
    this.#announce(url);
  }

  #requireAllowed(url: URL): void {
    if (isWeb(url) && this.#gate.visit(url) !== 'deny') return;
    const why = isWeb(url) ? 'a deny rule covers it' : 'only http and https addresses are opened';
    throw new LanyardError('denied', `Refused ${shown(url)}: ${why}.`);
  }

  #announce(url: URL): void {
    this.#announced.set(placeOf(url), url);
    this.#announcements.notify();
  }
}

/** A tab's main frame has the id of its target. */
function isTab(devtools: CDPSession, frameId: string): Promise<boolean> {
  return devtools.send('Target.getTargetInfo', { targetId: frameId }).then(
    ({ targetInfo }) => targetInfo.type !== 'iframe',
    () => false,
  );
}
