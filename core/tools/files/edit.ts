// The bytes that a file has after an edit or a rewrite. Nothing here touches a disk.
import { type Bytes, concat, toBytes } from '../../util/bytes.ts';
import { LanyardError } from '../../util/errors.ts';
import type { CallRequest } from '../call.ts';
import { decode, encode, endsLinesWithCr } from '../encoding.ts';
import { LIMITS } from '../limits.ts';
import { figure } from '../wording.ts';
import { explainMiss } from './near-miss.ts';
import { Occurrences } from './replace.ts';
import { fileEncoding, textEncoding, tooLarge } from './text-file.ts';

export interface Edit {
  old_string: string;
  new_string: string;
  replace_all?: boolean;
}

export interface Rewritten {
  bytes: Bytes;
  /** What the caller would not expect of these bytes. */
  note?: string;
}

const LISTED_LINES = 10;

const badEdit = (message: string): LanyardError => new LanyardError('bad_edit', message);

export async function edited(
  before: Bytes,
  edit: Edit,
  name: string,
): Promise<{ bytes: Bytes; replacements: number }> {
  const { old_string, new_string } = edit;
  if (old_string === '') throw badEdit('old_string is empty. To create or replace a file, use file_write.');
  if (old_string === new_string)
    throw badEdit('old_string and new_string are the same: nothing would change.');
  const encoding = await textEncoding(before, name);
  const found = new Occurrences(before, encoding, old_string);
  if (found.count === 0)
    throw badEdit(
      `old_string was not found in ${name}. ${explainMiss(old_string, new_string, decode(before, encoding))}`,
    );
  checkCount(found, edit, name);
  const bytes = found.replacedBy(new_string);
  if (bytes) return { bytes, replacements: found.count };
  const lacking = [...new_string].find((character) => !encode(character, encoding));
  throw badEdit(
    `${name} is saved as ${encoding.label}, which has no ${lacking}. Use an escape, or convert the file.`,
  );
}

function checkCount(found: Occurrences, { new_string, replace_all }: Edit, name: string): void {
  if (!replace_all && (found.count > 1 || found.overlaps())) {
    const lines = found.lines(LISTED_LINES).join(', ') + (found.count > LISTED_LINES ? ' and more' : '');
    throw badEdit(
      `old_string occurs more than once in ${name} (line ${lines}), so nothing was changed. ` +
        'Add the text around it to pick one, or set replace_all.',
    );
  }
  if (found.count > LIMITS.replacements) {
    throw badEdit(`old_string occurs over ${figure(LIMITS.replacements)} times in ${name}. Use bash for it.`);
  }
  if (found.count * new_string.length > LIMITS.fileBytes)
    throw tooLarge(`The new content of ${name}`, 'Split it up.');
}

/** `content`, saved the way the old file was, if there was one. */
export async function rewritten(
  old: Bytes | undefined,
  content: string,
  want: CallRequest['want'],
): Promise<Rewritten> {
  const encoding = old && (await fileEncoding(old));
  if (!old || !encoding) return { bytes: toBytes(content) };
  // A model is not shown line ends, so it cannot repeat them. A script is, and may mean to change them.
  const end = want === 'text' && lineEndOf(content) === '\n' ? lineEndOf(decode(old, encoding)) : undefined;
  const text = end ? content.replaceAll('\n', end) : content;
  const body = encode(encoding.bom > 0 ? text.replace(/^\ufeff/, '') : text, encoding);
  if (!body)
    return { bytes: toBytes(text), note: `now in UTF-8, as ${encoding.label} cannot hold the new text` };
  const note = text === content ? undefined : `keeping its ${end === '\r' ? 'CR' : 'CRLF'} line ends`;
  return { bytes: concat([old.subarray(0, encoding.bom), body]), note };
}

/** The line end that all of a text's lines have, if they agree. */
function lineEndOf(text: string): string | undefined {
  if (endsLinesWithCr(text)) return '\r';
  const ends = new Set(text.match(/\r?\n/g));
  return ends.size === 1 ? [...ends][0] : undefined;
}
