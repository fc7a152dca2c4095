// What the web tools need of a machine.
import type { Config } from '../../config/config.ts';
import type { Gate } from '../../policy/gate.ts';
import type { Bytes } from '../../util/bytes.ts';

/** What policy says of addresses. */
export type WebGate = Pick<Gate, 'visit' | 'mayBePrivate'>;

export interface FetchRequest {
  url: URL;
  /** Of HTML: its main content or all of it as Markdown, or its source. */
  format: 'main' | 'full' | 'raw';
  /** Which cached copy will do: one that its server lets be reused, any (to read on in it), or none. */
  copy: 'reusable' | 'any' | 'none';
  gate: WebGate;
  signal: AbortSignal;
}

export interface Fetched {
  /** After redirects. */
  url: string;
  /** The media type, with no parameters. */
  type: string;
  title?: string;
  text: string;
  /** An image, or a PDF that has no text. */
  media?: Bytes;
  /** Only the start was read, as the whole is over a limit. */
  isCut?: boolean;
  /** How old it is, if it came from the cache. */
  ageMs?: number;
}

export const RECENCIES = ['day', 'week', 'month', 'year'] as const;

export interface Query {
  text: string;
  count: number;
  recency?: (typeof RECENCIES)[number];
}

export type Hit = { title: string; url: string; snippet: string };

export interface Web {
  fetch(request: FetchRequest): Promise<Fetched>;
  search(query: Query, settings: Config['webSearch'], signal: AbortSignal): Promise<Hit[]>;
}
