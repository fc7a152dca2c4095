import { lookup } from 'node:dns/promises';
import { connect, isIP, type Socket } from 'node:net';

/** The two steps of reaching a host. They are apart so that what was checked is what is connected to. */
export interface Network {
  resolve(host: string): Promise<string[]>;
  /** To the first of these IP addresses that answers. */
  connect(addresses: readonly string[], port: number): Socket;
}

export const systemNetwork: Network = {
  resolve: async (host) => (await lookup(host, { all: true })).map(({ address }) => address),

  connect: (addresses, port) =>
    connect({
      // Node tries several addresses in turn only for a name, so it is given one that means just these.
      host: 'checked.invalid',
      port,
      autoSelectFamily: true,
      // The default of 250 ms gives up on a server on another continent.
      autoSelectFamilyAttemptTimeout: 1500,
      lookup: (_host, _options, found) =>
        process.nextTick(
          found,
          null,
          addresses.map((address) => ({ address, family: isIP(address) })),
        ),
    }),
};
