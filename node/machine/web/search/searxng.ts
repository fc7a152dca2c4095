import { isWeb } from '../../../../core/tools/web/address.ts';
import { WEB_LIMITS } from '../../../../core/tools/web/limits.ts';
import type { Hit, Query } from '../../../../core/tools/web/machine.ts';
import { LanyardError } from '../../../../core/util/errors.ts';
import { isObject, tryParse } from '../../../../core/util/json.ts';
import { oneLine } from '../transfer.ts';
import { ask, type Asking, hitsIn, type Reply } from './service.ts';

export async function searchSearxng(
  query: Query,
  instance: string | undefined,
  asking: Asking,
): Promise<Hit[]> {
  const url = endpointOf(instance?.trim() ?? '');
  url.searchParams.set('q', query.text);
  url.searchParams.set('format', 'json');
  if (query.recency) url.searchParams.set('time_range', query.recency);
  const reply = await ask(url, { headers: { accept: 'application/json, text/html;q=0.9' } }, asking);
  const body = tryParse(reply.text);
  const fail = (problem: string): LanyardError =>
    new LanyardError('search', `SearXNG at ${url.host} ${problem}`);
  if (reply.status !== 200 || !isObject(body) || !Array.isArray(body.results)) throw fail(problemIn(reply));

  const silent = Array.isArray(body.unresponsive_engines) ? body.unresponsive_engines : [];
  if (body.results.length > 0 || silent.length === 0) return hitsIn(body.results, 'content');
  const engines = oneLine(
    silent.map((engine) => [engine].flat().join(': ')).join('; '),
    WEB_LIMITS.quoteLength,
  );
  throw fail(`found nothing, and some of its engines failed (${engines}). Try other words, or again later.`);
}

/** People give the instance's front page, or the address of a search on it. */
function endpointOf(instance: string): URL {
  const url = URL.canParse(instance) ? new URL(instance) : undefined;
  if (!url || !isWeb(url)) {
    throw new LanyardError(
      'usage',
      'SearXNG needs the address of an instance. Set webSearch.url to one, such as http://localhost:8080.',
    );
  }
  url.pathname = `${url.pathname.replace(/(\/search)?\/?$/, '')}/search`;
  return url;
}

function problemIn({ status }: Reply): string {
  if (status === 401) return 'wants a sign-in. Give webSearch.url as https://USER:PASSWORD@HOST.';
  if (status === 403)
    return 'has the JSON format switched off. Add json to search.formats in its settings.yml.';
  if (status === 429) {
    return "limits this machine's requests. Try again later, or add the machine to pass_ip in its limiter.toml.";
  }
  if (status >= 500) return `answered ${status}. Try again later.`;
  if (status >= 300 && status < 400)
    return 'redirects the search. Set webSearch.url to the address where it ends up.';
  return `answered ${status} with no results in JSON: it may be a check for bots, or no SearXNG. Check webSearch.url.`;
}
