import * as z from 'zod';
import { LanyardError } from '../../util/errors.ts';
import { decode } from '../encoding.ts';
import * as fields from '../fields.ts';
import { existingContent, type FileChange, makeChange, planChange } from './file-change.ts';
import { LIMITS } from '../limits.ts';
import type { MachineTool } from '../machine-tool.ts';
import { explainMiss } from './near-miss.ts';
import { Occurrences } from './replace.ts';
import { textEncoding, tooLarge } from './text-file.ts';
import { counted, figure } from '../wording.ts';

const input = z.object({
  path: fields.path,
  old_string: z.string(),
  new_string: z.string(),
  replace_all: z.boolean().optional(),
  node: fields.node,
});

type Input = z.infer<typeof input>;

interface Edited {
  path: string;
  replacements: number;
  diff: string;
}

const LISTED_LINES = 10;

const render = ({ path, replacements }: Edited): string =>
  `Made ${counted(replacements, 'replacement')} in ${path}.`;
const badEdit = (message: string): LanyardError => new LanyardError('bad_edit', message);

export const fileEdit: MachineTool<Input, Edited, FileChange & { replacements: number }> = {
  name: 'file_edit',
  description:
    'Replace exact text in a file. old_string must occur once, unless replace_all. Keeps line ends and encoding.',
  input,
  effect: 'writes',
  returns: 'unknown',
  pathOf: ({ path }) => path,

  async prepare(edit, context) {
    const { old_string, new_string } = edit;
    if (old_string === '') throw badEdit('old_string is empty. To create or replace a file, use file_write.');
    if (old_string === new_string)
      throw badEdit('old_string and new_string are the same: nothing would change.');
    const { name } = context;
    const before = await existingContent(context);
    const encoding = textEncoding(before.bytes, name);
    const found = new Occurrences(before.bytes, encoding, old_string);
    if (found.count === 0) {
      throw badEdit(
        `old_string was not found in ${name}. ${explainMiss(old_string, decode(before.bytes, encoding))}`,
      );
    }
    checkCount(found, edit, name);
    const after = found.replacedBy(new_string);
    if (!after)
      throw badEdit(`${name} is saved as Latin-1, which cannot hold new_string. Use escapes, or convert it.`);
    return { ...(await planChange(name, before, after)), replacements: found.count };
  },

  async run(_input, context) {
    const { plan, name } = context;
    await makeChange(plan, context);
    return { path: name, replacements: plan.replacements, diff: plan.diff };
  },

  render,
  forScript: (edited) => ({
    value: { path: edited.path, replacements: edited.replacements },
    text: render(edited),
  }),
  details: ({ diff }) => ({ diff }),
};

function checkCount(found: Occurrences, { new_string, replace_all }: Input, name: string): void {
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
