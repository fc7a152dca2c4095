// What fetching a page and asking a search service share.
import type { Readable } from 'node:stream';
import { startOf } from '../../../core/tools/excerpt.ts';
import { WEB_LIMITS } from '../../../core/tools/web/limits.ts';
import { unlessAborted, withController } from '../../../core/util/async.ts';
import { type Bytes, concat } from '../../../core/util/bytes.ts';
import type { Clock } from '../../../core/util/clock.ts';
import { hasCode, LanyardError, messageOf } from '../../../core/util/errors.ts';
import { version } from '../../../package.json';

export const USER_AGENT = `Mozilla/5.0 (compatible; Lanyard/${version})`;

/** Bounds `task` in time, closes what it left open, and words a failure of the network. */
export function exchange<T>(
  host: string,
  { clock, signal }: { clock: Clock; signal: AbortSignal },
  task: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  return withController(signal, async (controller) => {
    const late = `${host} did not finish its answer in ${WEB_LIMITS.requestMs / 1000} seconds. Try again later.`;
    const cancel = clock.after(WEB_LIMITS.requestMs, () =>
      controller.abort(new LanyardError('timeout', late)),
    );
    try {
      return await unlessAborted(task(controller.signal), controller.signal);
    } catch (cause) {
      if (cause instanceof LanyardError || signal.aborted) throw cause;
      throw new LanyardError('network', `${host} could not be read: ${reasonOf(cause)}.`, { cause });
    } finally {
      cancel();
      controller.abort();
    }
  });
}

export function reasonOf(error: unknown): string {
  if (hasCode(error, 'ECONNREFUSED'))
    return 'nothing listens on that port. Check the address, and that the server runs';
  if (hasCode(error, 'ECONNRESET')) return 'the connection broke off. Try again';
  if (hasCode(error, 'EPROTO', 'ERR_SSL_WRONG_VERSION_NUMBER'))
    return 'it does not speak TLS there. Try http://';
  return messageOf(error instanceof AggregateError ? error.errors[0] : error).replace(/\.$/, '');
}

/** It stops at `limit`, so a small body that unpacks to a huge one costs no more. */
export async function readBody(body: Readable, limit: number): Promise<{ bytes: Bytes; isCut: boolean }> {
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of body as AsyncIterable<Buffer>) {
    pieces.push(piece.subarray(0, limit - size));
    size += piece.length;
    if (size > limit) break;
  }
  return { bytes: concat(pieces), isCut: size > limit };
}

/** A stranger's text, as one line of bounded length. */
export function oneLine(text: string, length: number): string {
  const line = text.replace(/[\s\p{Cc}]+/gu, ' ').trim();
  return (line.length > length ? `${startOf(line, length)}…` : line).toWellFormed();
}
