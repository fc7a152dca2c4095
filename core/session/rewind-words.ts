// What the owner and the model are told of a rewind.
import { counted } from '../tools/wording.ts';
import type { EventOf } from './events.ts';
import type { Place } from './rewind.ts';
import { PURGED } from './transcript.ts';

const QUOTED_LENGTH = 60;

export interface Deed {
  /** None if it was a rewind that was undone. */
  message?: EventOf<'message'>;
  conversation: boolean;
  restored: (Place & { count: number })[];
  /** Where the files still hold what was done since. */
  unrestored: Place[];
}

/** The start of a message, on one line. */
export function gistOf({ text, attachments }: NonNullable<EventOf<'message'>['body']>): string {
  const line = text.trim().slice(0, 1000).replace(/\s+/g, ' ') || (attachments?.[0]?.name ?? '');
  return line.length > QUOTED_LENGTH ? `${line.slice(0, QUOTED_LENGTH - 1).toWellFormed()}…` : line;
}

const quoted = ({ body }: EventOf<'message'>): string =>
  `“${body ? gistOf(body).replace(/\.$/, '') : PURGED}”`;

const nodesOf = (places: Place[]): string => [...new Set(places.map(({ node }) => node))].join(', ');

export function summaryOf({ message, conversation, restored, unrestored }: Deed): string {
  const count = restored.reduce((sum, place) => sum + place.count, 0);
  const what = [
    conversation && 'the conversation',
    restored.length && `${counted(count, 'file')} on ${nodesOf(restored)}`,
  ]
    .filter(Boolean)
    .join(' and ');
  const done = message ? `Rewound ${what} to before ${quoted(message)}.` : `Undid the rewind for ${what}.`;
  return unrestored.length ? `${done} Files on ${nodesOf(unrestored)} stay as they are.` : done;
}

/** Nothing, if the conversation and the files agree. */
export function noticeOf({ message, conversation, restored, unrestored }: Deed): string | undefined {
  if (conversation) {
    if (!unrestored.length) return undefined;
    return (
      `The owner rewound this conversation to here, but not the files on ${nodesOf(unrestored)}, ` +
      'which may differ from what it shows. Read a file before you change it.'
    );
  }
  const where = restored.map(({ node, dir }) => `${dir} on ${node}`).join(' and ');
  const when = message ? `their message ${quoted(message)}` : 'they were last rewound';
  return (
    `The owner rewound the files in ${where} to how they were before ${when}. ` +
    'Changes made to them since are undone. Read a file again before you rely on it.'
  );
}
