// What the search services share.
import type { IncomingHttpHeaders } from 'node:http';
import { WEB_LIMITS } from '../../../../core/tools/web/limits.ts';
import type { Hit } from '../../../../core/tools/web/machine.ts';
import { toText } from '../../../../core/util/bytes.ts';
import type { Clock } from '../../../../core/util/clock.ts';
import { LanyardError } from '../../../../core/util/errors.ts';
import { isObject, type Json } from '../../../../core/util/json.ts';
import { type Init, netRequest } from '../../../net/fetch.ts';
import { exchange, readBody, USER_AGENT } from '../transfer.ts';

export interface Asking {
  clock: Clock;
  signal: AbortSignal;
}

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  text: string;
}

/** The owner chose the service, so it may be on a private address. No redirect is followed: it could carry a key away. */
export function ask(url: URL, init: Init, asking: Asking): Promise<Reply> {
  return exchange(url.host, asking, async (signal) => {
    const sent = {
      'user-agent': USER_AGENT,
      'accept-encoding': 'gzip',
      'accept-language': 'en',
      ...init.headers,
    };
    const { status, headers, body } = await netRequest(url, { ...init, headers: sent, signal });
    const { bytes, isCut } = await readBody(body, WEB_LIMITS.searchBytes);
    if (!isCut) return { status, headers, text: toText(bytes) };
    throw new LanyardError(
      'too_large',
      `${url.host} answered with over ${WEB_LIMITS.searchBytes / 2 ** 20} MB. Check that it is a search service.`,
    );
  });
}

export const textIn = (value: Json | undefined): string => (typeof value === 'string' ? value : '');

/** `snippet` is the name that the service gives that field. */
export function hitsIn(list: Json | undefined, snippet: string): Hit[] {
  return (Array.isArray(list) ? list : [])
    .filter(isObject)
    .map((hit) => ({ title: textIn(hit.title), url: textIn(hit.url), snippet: textIn(hit[snippet]) }));
}
