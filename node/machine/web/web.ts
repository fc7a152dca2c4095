import type { Web } from '../../../core/tools/web/machine.ts';
import { type Clock, systemClock } from '../../../core/util/clock.ts';
import { type Network, systemNetwork } from './network.ts';
import type { Pages } from './pages.ts';
import type { Addresses, Searcher } from './search/searcher.ts';

export interface WebOptions {
  network?: Network;
  clock?: Clock;
  /** Where the search services are, in place of their usual addresses. */
  addresses?: Addresses;
}

/** Each half loads when it is first used. */
export function webOf(
  home: string,
  { network = systemNetwork, clock = systemClock, addresses }: WebOptions = {},
): Web {
  let pages: Promise<Pages> | undefined;
  let searcher: Promise<Searcher> | undefined;
  return {
    async fetch(request) {
      pages ??= import('./pages.ts').then(({ Pages }) => new Pages(network, clock));
      return (await pages).fetch(request);
    },
    async search(query, settings, signal) {
      searcher ??= import('./search/searcher.ts').then(
        ({ Searcher }) => new Searcher(home, clock, addresses),
      );
      return (await searcher).search(query, settings, signal);
    },
  };
}
