import * as z from 'zod';
import * as fields from '../fields.ts';
import type { MachineTool } from '../machine-tool.ts';
import { counted } from '../wording.ts';
import { WEB_LIMITS } from './limits.ts';
import { type Hit, RECENCIES, type Web } from './machine.ts';

const input = z.object({
  query: z.string().trim().pipe(fields.argument(WEB_LIMITS.queryLength)),
  count: fields.count,
  recency: z.enum(RECENCIES).optional(),
  node: fields.node,
});

export const webSearch: MachineTool<z.infer<typeof input>, Hit[]> = {
  name: 'web_search',
  description:
    'Search the web. Gives titles, URLs and snippets: count of them (default 10, at most 20). ' +
    'site:example.com in the query keeps to one site.',
  input,
  effect: 'reads',
  returns: '{ title: string; url: string; snippet: string }[]',
  untrusted: true,
  aim: ({ query }) => ({ action: query }),
  refusal: ({ web }) =>
    web
      ? undefined
      : "web_search needs a machine: a browser's workspace may not read other sites. Name a node, or pair one.",
  prepare: async () => ({}),

  run: ({ query, count, recency }, { machine, config, signal }) =>
    (machine.web as Web).search(
      { text: query, count: Math.min(count || WEB_LIMITS.results, WEB_LIMITS.mostResults), recency },
      config.webSearch,
      signal,
    ),

  render: (hits) =>
    hits
      .map(({ title, url, snippet }, at) => `${at + 1}. ${title}\n${url}\n${snippet}`.trimEnd())
      .join('\n\n') || 'Nothing was found. Try fewer or other words.',

  forScript: (hits) => ({ value: hits, text: `Found ${counted(hits.length, 'result')}.` }),
};
