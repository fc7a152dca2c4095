import * as z from 'zod';
import { type Prepared, prepareMedia } from '../../models/media.ts';
import { LanyardError } from '../../util/errors.ts';
import * as fields from '../fields.ts';
import type { MachineTool } from '../machine-tool.ts';
import { counted, figure } from '../wording.ts';
import { address } from './address.ts';
import { WEB_LIMITS } from './limits.ts';
import type { Fetched, Web } from './machine.ts';
import { type Part, partOf } from './paging.ts';

const input = z.object({
  url: address,
  offset: fields.count,
  format: z.enum(['main', 'full', 'raw']).optional(),
  fresh: z.boolean().optional(),
  node: fields.node,
});

type Page = Omit<Fetched, 'text' | 'media'> & Part & { media?: Prepared };

export const webFetch: MachineTool<z.infer<typeof input>, Page> = {
  name: 'web_fetch',
  description:
    'Read a web page as Markdown, or text, JSON, a PDF or an image, by URL. format: main content (default), ' +
    'full page, or raw source. offset reads on. fresh skips the 15-minute cache. It runs no JavaScript.',
  input,
  effect: 'reads',
  returns: '{ url: string; type: string; title?: string; text: string; next_offset?: number; cut?: true }',
  untrusted: true,
  aim: ({ url }) => ({ url }),
  refusal: ({ web }) =>
    web
      ? undefined
      : "web_fetch needs a machine: a browser's workspace may not read other sites. Name a node, or pair one.",
  prepare: async () => ({}),

  async run({ url, offset = 0, format = 'main', fresh }, { machine, gate, signal, want }) {
    const copy = fresh ? 'none' : offset > 0 ? 'any' : 'reusable';
    const { text, media, ...page } = await (machine.web as Web).fetch({
      url: new URL(url),
      format,
      copy,
      gate,
      signal,
    });
    if (!media) {
      const limit = want === 'text' ? WEB_LIMITS.pageLength : WEB_LIMITS.scriptLength;
      return { ...page, ...partOf(text, offset, limit) };
    }
    if (want === 'value') {
      throw new LanyardError(
        'binary',
        `${url} (${page.type}) has no text. Fetch it outside a script to see it.`,
      );
    }
    const name = new URL(page.url).pathname.split('/').at(-1) || 'download';
    return { ...page, text, length: 0, media: await prepareMedia(name, media, machine.images) };
  },

  render({ url, title, text, next, length, isCut, ageMs, media }) {
    if (media) return `${url} is attached: ${media.summary}.`;
    const age = ageMs === undefined ? '' : ` (cached ${counted(Math.round(ageMs / 1000), 'second')} ago)`;
    const end = next
      ? `[It goes on, to ${figure(length)} characters. Read on with offset ${next}.]`
      : isCut && '[The rest is over the size limit, and was not read.]';
    return [
      `URL: ${url}${age}${title ? `\nTitle: ${title}` : ''}`,
      text.trim()
        ? text.trimEnd()
        : '[It has no text. If JavaScript draws this page, open it with the browser tool.]',
      end,
    ]
      .filter(Boolean)
      .join('\n\n');
  },

  forScript: ({ url, type, title, text, next, isCut }) => ({
    value: {
      url,
      type,
      ...(title && { title }),
      text,
      ...(next && { next_offset: next }),
      ...(isCut && { cut: true }),
    },
    text: `Read ${counted(text.length, 'character')} of ${url}.`,
  }),

  details: ({ media }) => (media ? { attachments: [media.attachment] } : {}),
};
