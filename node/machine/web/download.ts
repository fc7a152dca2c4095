// A GET that is judged anew at every redirect.
import type { IncomingHttpHeaders } from 'node:http';
import { isWeb } from '../../../core/tools/web/address.ts';
import { WEB_LIMITS } from '../../../core/tools/web/limits.ts';
import type { FetchRequest, WebGate } from '../../../core/tools/web/machine.ts';
import type { Bytes } from '../../../core/util/bytes.ts';
import { LanyardError } from '../../../core/util/errors.ts';
import { netRequest, REDIRECTS } from '../../net/fetch.ts';
import type { Guard } from './guard.ts';
import { readBody, USER_AGENT } from './transfer.ts';

/** One address on the way to a page. */
export interface Hop {
  url: URL;
  isPrivate: boolean;
}

export interface Download {
  url: URL;
  hops: Hop[];
  status: number;
  headers: IncomingHttpHeaders;
  bytes: Bytes;
  isCut: boolean;
}

export async function download({ url, format, gate, signal }: FetchRequest, guard: Guard): Promise<Download> {
  const asked = {
    // Some sites of documentation have the Markdown that their pages were made from.
    accept: format === 'main' ? 'text/markdown, text/html;q=0.9, */*;q=0.8' : 'text/html, */*;q=0.8',
    'accept-encoding': 'gzip, br',
    'user-agent': USER_AGENT,
  };
  const hops: Hop[] = [];
  while (hops.length <= WEB_LIMITS.redirects) {
    const { dial, isPrivate } = await guard.clear(url, gate);
    hops.push({ url, isPrivate });
    const { status, headers, body } = await netRequest(url, { headers: asked, signal }, dial);
    if (!REDIRECTS.includes(status) || !headers.location) {
      return { url, hops, status, headers, ...(await readBody(body, WEB_LIMITS.bodyBytes)) };
    }
    body.destroy();
    url = redirected(url, headers.location, gate);
  }
  throw new LanyardError(
    'redirects',
    `${hops[0]?.url.href} redirects more than ${WEB_LIMITS.redirects} times. If it needs cookies, use the browser tool.`,
  );
}

function redirected(from: URL, header: string, gate: WebGate): URL {
  // Node reads a header as Latin-1, and servers send UTF-8.
  const location = Buffer.from(header, 'latin1').toString();
  const to = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  if (!to || !isWeb(to) || to.username || to.password || to.href.length > WEB_LIMITS.urlLength) {
    throw new LanyardError(
      'redirects',
      `${from.href} redirects to something that is not a plain http or https address, so it was not followed.`,
    );
  }
  to.hash = '';
  const verdict = gate.visit(to);
  if (verdict === 'allow') return to;
  const what = `${from.href} redirects to ${to.href}`;
  throw verdict === 'deny'
    ? new LanyardError('denied', `Refused: ${what}, which a deny rule covers.`)
    : new LanyardError(
        'redirects',
        `${what}, which needs the owner's approval. Call web_fetch with that URL to ask.`,
      );
}
