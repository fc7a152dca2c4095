// A paired node: it stays at the relay and answers the devices of its network.
import { join } from 'node:path';
import type { About } from '../../core/identity/keyring.ts';
import type { Membership } from '../../core/identity/membership.ts';
import { answer } from '../../core/link/meet.ts';
import { type CallEvent, type RequestFor, requestSchema } from '../../core/link/requests.ts';
import type { LinkHost } from '../../core/link/socket.ts';
import type { Stream } from '../../core/link/stream.ts';
import { Uplink } from '../../core/link/uplink.ts';
import type { Executor } from '../../core/tools/executor.ts';
import { ignore } from '../../core/util/async.ts';
import { problemOf } from '../../core/util/errors.ts';
import type { MachineModels } from '../models/machine-models.ts';
import type { Offers } from '../models/offers.ts';
import { Calls, type Run } from './calls.ts';
import { Journal } from './journal.ts';
import { ModelService } from './models.ts';
import { NEVER_PROMPTED } from './prompts.ts';

export interface NodeOptions {
  host: LinkHost;
  membership: Membership;
  relay: string;
  home: string;
  /** It holds the node's ceiling. */
  executor: Executor;
  about: Omit<About, 'models'>;
  models: MachineModels;
  offers: Offers;
}

export class NodeServer {
  readonly uplink: Uplink;
  readonly #calls: Calls;
  readonly #models: ModelService;

  constructor(private readonly options: NodeOptions) {
    const { host, membership, relay, home, executor } = options;
    const journal = new Journal(join(home, 'journal'));
    journal.prune(host.clock.now());
    this.#calls = new Calls(executor, journal, membership.self.name);
    this.#models = new ModelService(options.models, options.offers, host.clock);
    const accept = (stream: Stream): void =>
      void this.#serve(stream).then(
        () => stream.close(),
        (error: unknown) => stream.close(problemOf(error)),
      );
    this.uplink = new Uplink(host, {
      relay,
      as: { member: membership },
      // A caller that is turned away has been told why.
      accept: (pipe) => void answer(pipe, host.clock, membership, accept).catch(ignore),
    });
  }

  async close(): Promise<void> {
    await this.#calls.close();
    this.uplink.close();
    await this.#models.close();
  }

  async #serve(stream: Stream): Promise<void> {
    const { about, executor, offers } = this.options;
    const request = await stream.receiveJson(requestSchema);
    switch (request.method) {
      case 'about':
        return stream.sendJson({ ...about, models: offers.current });
      case 'offers':
        for await (const models of offers.watch(stream.signal)) await stream.sendJson({ ...about, models });
        return;
      case 'describe':
        return stream.sendJson(await executor.describe(request.dir));
      case 'call':
        return report(stream, this.#calls.take(request.call, request.asks), request);
      case 'secret':
        this.#calls.answerPrompt(request.call, request.prompt, request.answer);
        return stream.sendJson({});
      case 'stop':
        return stream.sendJson(await this.#calls.stop(request.call));
      default:
        return this.#models.serve(stream, request);
    }
  }
}

/** Tells one device of a call until it ends. A slow device skips output; it never holds the command up. */
async function report(stream: Stream, run: Run, { heard, asks }: RequestFor<'call'>): Promise<void> {
  const tell = (event: CallEvent): Promise<void> => stream.sendJson(event);
  let told = NEVER_PROMPTED;
  const hasPrompts = (): boolean => Boolean(asks) && run.prompts.open !== told;
  await tell({ t: 'received' });
  while (await run.changes.until(() => run.answer ?? (hasPrompts() || run.total > heard), stream.signal)) {
    if (run.answer) return tell({ t: 'answer', answer: run.answer });
    if (hasPrompts()) await tell({ t: 'prompts', open: (told = run.prompts.open) });
    else await tell({ t: 'output', text: run.tail.slice(heard - run.total), total: (heard = run.total) });
  }
}
