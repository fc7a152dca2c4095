import { decodeHTML } from 'entities';
import { WEB_LIMITS } from '../../../../core/tools/web/limits.ts';
import type { Hit, Query } from '../../../../core/tools/web/machine.ts';
import { sleep, systemClock } from '../../../../core/util/clock.ts';
import { LanyardError } from '../../../../core/util/errors.ts';
import { isObject, tryParse } from '../../../../core/util/json.ts';
import { oneLine } from '../transfer.ts';
import { ask, type Asking, hitsIn, type Reply, textIn } from './service.ts';

export interface BraveAccess {
  baseUrl: string;
  key: string;
}

const FRESHNESS = { day: 'pd', week: 'pw', month: 'pm', year: 'py' };
/** The smallest plan allows one search a second, and a model asks for several at once. */
const RETRIES = 3;
const RETRY_MS = 1100;

export function checkBraveKey(key: string): void {
  if (/^[!-~]+$/.test(key)) return;
  throw new LanyardError(
    'auth',
    'The key for Brave Search has a space or a character that no key has. Copy it again.',
  );
}

export async function searchBrave(
  query: Query,
  { baseUrl, key }: BraveAccess,
  asking: Asking,
): Promise<Hit[]> {
  checkBraveKey(key);
  const url = new URL(`${baseUrl}/web/search`);
  url.search = new URLSearchParams({
    q: query.text,
    count: String(query.count),
    text_decorations: 'false',
    ...(query.recency && { freshness: FRESHNESS[query.recency] }),
  }).toString();
  const headers = { accept: 'application/json', 'x-subscription-token': key };

  for (let retries = 0; ; retries++) {
    const reply = await ask(url, { headers }, asking);
    // A server that quotes the key must not put it in the session.
    const body = tryParse(reply.text.replaceAll(key, '[key]'));
    if (reply.status === 200 && isObject(body)) {
      return hitsIn(isObject(body.web) ? body.web.results : [], 'description').map((hit) => ({
        ...hit,
        title: decodeHTML(hit.title),
        snippet: decodeHTML(hit.snippet),
      }));
    }
    const error = isObject(body) && isObject(body.error) ? body.error : {};
    const code = textIn(error.code);
    if (code !== 'RATE_LIMITED' || retries === RETRIES) throw failure(reply, code, textIn(error.detail));
    await sleep(asking.clock, RETRY_MS, asking.signal);
  }
}

/** Brave has no way to try a key but a search. */
export async function probeBrave(access: BraveAccess): Promise<void> {
  await searchBrave({ text: 'lanyard', count: 1 }, access, {
    clock: systemClock,
    signal: new AbortController().signal,
  });
}

function failure({ status }: Reply, code: string, detail: string): LanyardError {
  if (status === 401 || code.startsWith('SUBSCRIPTION_')) {
    return new LanyardError(
      'auth',
      'Brave Search turned the key down. Store a good one with `lanyard auth add brave --replace`.',
    );
  }
  const problem =
    code === 'QUOTA_LIMITED' || status === 402
      ? "says that the plan's quota is used up. Raise it, or set another webSearch.provider."
      : status === 429
        ? "says that the plan's rate limit is reached. Wait a moment, and search less at once."
        : `answered ${status}${detail && ` (${oneLine(detail, WEB_LIMITS.quoteLength)})`}. ` +
          (status === 422 ? 'Try a shorter query.' : 'Try again later.');
  return new LanyardError('search', `Brave Search ${problem}`);
}
