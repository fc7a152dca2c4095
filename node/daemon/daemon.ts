// What `up` and `node add` share: pair this machine if need be, then serve until told to stop.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { showFingerprint } from '../../core/identity/keys.ts';
import { Membership } from '../../core/identity/membership.ts';
import { isLoopback } from '../../core/link/frames.ts';
import type { Mode } from '../../core/policy/modes.ts';
import { hasCode, LanyardError } from '../../core/util/errors.ts';
import { lanyardHome } from '../home.ts';
import { linkHost } from '../link-host.ts';
import { localExecutor } from '../machine/local.ts';
import { PRIVATE_FILE } from '../store/files.ts';
import { FileKeyring } from '../store/keyring.ts';
import { markedProcess, processMark } from '../store/process-mark.ts';
import { tellOfJobs } from '../terminal/jobs.ts';
import { bold, dim, plain, say, warn } from '../terminal/print.ts';
import { qrCode } from '../terminal/qr.ts';
import { aborted } from '../terminal/signals.ts';
import { openModels } from './open-models.ts';
import { type NodeOptions, NodeServer } from './serve.ts';

export interface PairingOptions {
  name: string;
  relay: string;
  publicUrl?: string;
  appUrl?: string;
  /** Called with the first link, once it is printed. */
  onLink?(link: string): void;
}

export interface DaemonOptions {
  dir: string;
  mode?: Mode;
  /** `--model` and `--base-url`. */
  model?: string;
  baseUrl?: string;
}

/** A pairing's mailbox is small. The whole list follows once the device is connected. */
const OFFERS_WHILE_PAIRING = 20;

export class Daemon {
  private constructor(
    private readonly parts: Omit<NodeOptions, 'membership' | 'relay'>,
    private readonly keyring: FileKeyring,
    public membership: Membership | undefined,
  ) {}

  static async open({ dir, mode, ...named }: DaemonOptions): Promise<Daemon> {
    const host = linkHost();
    const home = lanyardHome();
    requireAlone(home);
    const keyring = new FileKeyring(home, 'node');
    const executor = localExecutor({ dir, home, ceiling: { mode } });
    const { os, dir: realDir } = await executor.describe();
    const about = { os, dir: realDir, ceiling: mode, named: named.model !== undefined };
    const parts = { host, home, executor, about, ...(await openModels(home, named)) };
    return new Daemon(parts, keyring, await Membership.load(keyring, host.clock));
  }

  /** Shows links until one is approved. An identity from before is replaced only then. */
  async pair({ onLink, ...options }: PairingOptions, signal: AbortSignal): Promise<void> {
    const { offerNode } = await import('../../core/link/pairing/node.ts');
    const { host, about, offers } = this.parts;
    for (let isFirst = true; ; isFirst = false) {
      try {
        this.membership = await offerNode(host, this.keyring, {
          ...options,
          about: { ...about, models: offers.current.slice(0, OFFERS_WHILE_PAIRING) },
          signal,
          onTrouble: (message) => warn(`${message} Trying again.`),
          onLink(link, fingerprint) {
            showLink(link, options.name, fingerprint);
            if (isFirst) onLink?.(link);
          },
        });
        return say(`Paired as ${bold(this.membership.self.name)}.`);
      } catch (error) {
        if (!hasCode(error, 'link_expired')) throw error;
        say('That link has expired.');
      }
    }
  }

  /** Resolves once `signal` has aborted and the calls under way have been stopped. */
  async serve(relay: string, signal: AbortSignal): Promise<void> {
    const { home, about, offers } = this.parts;
    const membership = this.membership as Membership;
    requireAlone(home);
    writeFileSync(markOf(home), processMark(), { mode: PRIVATE_FILE });
    const server = new NodeServer({ ...this.parts, membership, relay });
    say(
      `${bold(membership.self.name)} serves ${about.dir}${about.ceiling ? `, with the ceiling ${about.ceiling}` : ''}.`,
    );
    const [first, ...more] = offers.current;
    if (first)
      say(
        plain(
          `It offers the model ${first.provider}/${first.id}${more.length ? ` and ${more.length} more` : ''}.`,
        ),
      );
    say(dim('Ctrl-C stops it.'));

    let trouble: string | undefined;
    const unwatch = server.uplink.changes.listen(() => {
      const message = server.uplink.problem?.message;
      if (message !== trouble) warn(message ? `${message} Trying again.` : 'Connected again.');
      trouble = message;
    });
    await aborted(signal);
    unwatch();
    await server.close();
    await tellOfJobs();
    rmSync(markOf(home), { force: true });
  }
}

const markOf = (home: string): string => join(home, 'node', 'serving.json');

/** Two processes under one identity would each take the other's running calls for lost ones. */
function requireAlone(home: string): void {
  const pid = markedProcess(markOf(home));
  if (pid) {
    throw new LanyardError(
      'busy',
      `Lanyard is already serving this machine, as process ${pid}. Stop that first, or set LANYARD_HOME to another folder for a second node.`,
    );
  }
}

function showLink(link: string, name: string, fingerprint: string): void {
  say(
    `\nTo pair ${bold(name)}, open this link and approve it. It works once, for ten minutes:\n\n  ${link}\n`,
  );
  // A phone's camera would only lead it to its own localhost.
  if (!isLoopback(link)) say(qrCode(link));
  say(`Check that it shows the fingerprint ${bold(showFingerprint(fingerprint))}\n`);
}
