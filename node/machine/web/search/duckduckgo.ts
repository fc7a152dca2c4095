import type { Hit, Query } from '../../../../core/tools/web/machine.ts';
import { LanyardError } from '../../../../core/util/errors.ts';
import type { Reader } from '../reader.ts';
import { ask, type Asking } from './service.ts';

const OTHERS = 'Try again later, or set webSearch.provider to brave or searxng.';

/** It has no API for results, so this fills in the form of its page for browsers without JavaScript. */
export async function searchDuckDuckGo(
  query: Query,
  address: string,
  reader: Reader,
  asking: Asking,
): Promise<Hit[]> {
  const form = new URLSearchParams({
    // A word such as `!important` would send the search on to another site.
    q: query.text.replace(/(?<=^|\s)![^\s"]+/g, '"$&"'),
    b: '',
    kl: 'wt-wt',
    ...(query.recency && { df: query.recency.charAt(0) }),
  });
  const headers = { accept: 'text/html', 'content-type': 'application/x-www-form-urlencoded' };
  const { status, text } = await ask(
    new URL(address),
    { method: 'POST', headers, body: form.toString() },
    asking,
  );
  const found = await reader.read('results', { html: text }, asking.signal);
  if (status === 200 && Array.isArray(found)) return found;
  const problem =
    found === 'challenge'
      ? 'asks for proof that a person is searching, which Lanyard does not give'
      : [202, 403, 429].includes(status)
        ? "limits this machine's searches"
        : `answered ${status} with a page that holds no results`;
  throw new LanyardError('search', `DuckDuckGo ${problem}. ${OTHERS}`);
}
