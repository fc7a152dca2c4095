// Fetches pages, and keeps them for a while.
import { STATUS_CODES } from 'node:http';
import { LRUCache } from 'lru-cache';
import { WEB_LIMITS } from '../../../core/tools/web/limits.ts';
import type { Fetched, FetchRequest, WebGate } from '../../../core/tools/web/machine.ts';
import type { Clock } from '../../../core/util/clock.ts';
import { LanyardError } from '../../../core/util/errors.ts';
import { contentOf } from './content.ts';
import { type Download, download, type Hop } from './download.ts';
import { Guard } from './guard.ts';
import type { Network } from './network.ts';
import { Reader } from './reader.ts';
import { exchange, oneLine } from './transfer.ts';

interface Kept {
  page: Fetched;
  hops: Hop[];
  at: number;
  /** Otherwise it is kept only so that the parts of a long page fit together. */
  isReusable: boolean;
}

const REMEDIES: Record<number, string> = {
  401: 'It wants a sign-in, which web_fetch does not do.',
  403: 'It may turn programs away: try the browser tool, or another source.',
  404: 'Check the address.',
  429: 'Wait before you ask it again.',
};

export class Pages {
  readonly #guard: Guard;
  readonly #reader: Reader;
  readonly #cache = new LRUCache<string, Kept>({
    max: WEB_LIMITS.cachePages,
    maxSize: WEB_LIMITS.cacheLength,
    sizeCalculation: ({ page }) => page.text.length + (page.media?.length ?? 0) + 1,
  });

  constructor(
    network: Network,
    private readonly clock: Clock,
  ) {
    this.#guard = new Guard(network, 'web_fetch');
    this.#reader = new Reader(clock);
  }

  async fetch(request: FetchRequest): Promise<Fetched> {
    const { clock } = this;
    const url = new URL(request.url);
    url.hash = '';
    const key = `${request.format} ${url.href}`;
    const cached = this.#cached(key, request);
    if (cached) return cached;

    const got = await exchange(url.host, { clock, signal: request.signal }, (signal) =>
      download({ ...request, url, signal }, this.#guard),
    );
    this.#cache.delete(key);
    if (got.status < 200 || got.status > 299) throw await this.#failure(got, request);
    const page = await contentOf(got, request, this.#reader);
    // A server on the owner's own network is most likely the one that is being worked on.
    const isReusable =
      !got.hops.some(({ isPrivate }) => isPrivate) &&
      !/no-store|no-cache/i.test(got.headers['cache-control'] ?? '');
    this.#cache.set(key, { page, hops: got.hops, at: clock.now(), isReusable });
    return page;
  }

  #cached(key: string, { copy, gate }: FetchRequest): Fetched | undefined {
    const kept = this.#cache.get(key);
    if (!kept || copy === 'none' || (copy === 'reusable' && !kept.isReusable)) return undefined;
    const ageMs = this.clock.now() - kept.at;
    const isFresh = ageMs >= 0 && ageMs < WEB_LIMITS.cacheMs;
    return isFresh && isStillOpen(kept.hops, gate) ? { ...kept.page, ageMs } : undefined;
  }

  /** With the start of the body, where an API says what was wrong. */
  async #failure(got: Download, request: FetchRequest): Promise<LanyardError> {
    const { url, status } = got;
    const body = await contentOf(got, request, this.#reader).catch(() => undefined);
    const said = oneLine(body?.text ?? '', WEB_LIMITS.quoteLength);
    const remedy = REMEDIES[status] ?? (status >= 500 && 'Try again later.');
    const name = `${status} ${STATUS_CODES[status] ?? ''}`.trim();
    return new LanyardError(
      'http',
      [`${url.href} answered ${name}.`, remedy, said && `It said: ${said}`].filter(Boolean).join(' '),
    );
  }
}

/** The first address is the call's own, which the owner may have approved just now. */
function isStillOpen(hops: readonly Hop[], gate: WebGate): boolean {
  return hops.every(({ url, isPrivate }, at) => {
    const verdict = gate.visit(url);
    return (at === 0 ? verdict !== 'deny' : verdict === 'allow') && (!isPrivate || gate.mayBePrivate(url));
  });
}
