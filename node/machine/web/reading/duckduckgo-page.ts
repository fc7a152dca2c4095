// Reads the page of results that DuckDuckGo serves to browsers without JavaScript.
import type { Hit } from '../../../../core/tools/web/machine.ts';
import { all, parse } from './dom.ts';

const ORIGIN = 'https://duckduckgo.com';

/** `unknown` is a page that is none of those it is known to serve. */
export function resultsIn({ html }: { html: string }): Hit[] | 'challenge' | 'unknown' {
  const page = parse(html);
  if (page.querySelector('#challenge-form, .anomaly-modal__modal')) return 'challenge';
  const hits = all(page, '.result:not(.result--ad)').flatMap((result) => {
    const link = result.querySelector('a.result__a');
    const href = link?.getAttribute('href');
    if (!link || !href || !URL.canParse(href, ORIGIN)) return [];
    const url = new URL(href, ORIGIN);
    return {
      title: link.textContent,
      // Some links go by way of its own redirect.
      url: (url.origin === ORIGIN && url.searchParams.get('uddg')) || url.href,
      snippet: result.querySelector('.result__snippet')?.textContent ?? '',
    };
  });
  return hits.length > 0 || page.querySelector('.no-results, .result--no-result, .result--ad')
    ? hits
    : 'unknown';
}
