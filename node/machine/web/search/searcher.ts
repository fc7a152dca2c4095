// Asks the search service that the settings name.
import type { Config } from '../../../../core/config/config.ts';
import { isWeb } from '../../../../core/tools/web/address.ts';
import { WEB_LIMITS } from '../../../../core/tools/web/limits.ts';
import type { Hit, Query } from '../../../../core/tools/web/machine.ts';
import { unlessAborted } from '../../../../core/util/async.ts';
import type { Clock } from '../../../../core/util/clock.ts';
import { LanyardError } from '../../../../core/util/errors.ts';
import { variable } from '../../../providers/variables.ts';
import { Keys } from '../../../vault/keys.ts';
import { Vault } from '../../../vault/vault.ts';
import { Reader } from '../reader.ts';
import { oneLine } from '../transfer.ts';
import { BRAVE } from './brave-account.ts';
import { type BraveAccess, searchBrave } from './brave.ts';
import { searchDuckDuckGo } from './duckduckgo.ts';
import { searchSearxng } from './searxng.ts';

const ADDRESSES = { duckduckgo: 'https://html.duckduckgo.com/html/', brave: BRAVE.defaultBaseUrl as string };
export type Addresses = typeof ADDRESSES;

export class Searcher {
  readonly #vault: Vault;
  readonly #keys: Keys;
  readonly #reader: Reader;

  constructor(
    home: string,
    private readonly clock: Clock,
    private readonly addresses = ADDRESSES,
  ) {
    this.#vault = new Vault(home);
    this.#keys = new Keys(this.#vault, clock);
    this.#reader = new Reader(clock);
  }

  async search(query: Query, settings: Config['webSearch'], signal: AbortSignal): Promise<Hit[]> {
    const hits = new Map<string, Hit>();
    for (const { title, url: address, snippet } of await this.#ask(query, settings, signal)) {
      const url = URL.canParse(address) ? new URL(address) : undefined;
      if (!url || !isWeb(url) || url.href.length > WEB_LIMITS.urlLength || hits.has(url.href)) continue;
      hits.set(url.href, {
        title: oneLine(title, WEB_LIMITS.titleLength) || url.host,
        url: url.href,
        snippet: oneLine(snippet, WEB_LIMITS.snippetLength),
      });
    }
    return [...hits.values()].slice(0, query.count);
  }

  /** One that fails is never replaced by another: the owner chose who sees the queries. */
  async #ask(query: Query, { provider, url }: Config['webSearch'], signal: AbortSignal): Promise<Hit[]> {
    const asking = { clock: this.clock, signal };
    switch (provider ?? (url ? 'searxng' : 'duckduckgo')) {
      case 'searxng':
        return searchSearxng(query, url, asking);
      case 'brave':
        return searchBrave(query, await unlessAborted(this.#braveAccess(), signal), asking);
      case 'duckduckgo':
        return searchDuckDuckGo(query, this.addresses.duckduckgo, this.#reader, asking);
    }
  }

  /** A stored key goes to the address that it was added for. No setting can send a key elsewhere. */
  async #braveAccess(): Promise<BraveAccess> {
    const accounts = this.#vault.accounts.filter(({ provider }) => provider === BRAVE.name);
    const account = accounts.find(({ name }) => name === BRAVE.name) ?? accounts[0];
    const key = account ? await this.#keys.of(account) : variable(BRAVE.keyVariable);
    if (key) return { key, baseUrl: account?.baseUrl ?? this.addresses.brave };
    throw new LanyardError(
      'auth',
      `Brave Search needs a key. On this machine, run \`lanyard auth add brave\` or set ${BRAVE.keyVariable}.`,
    );
  }
}
