import * as z from 'zod';
import { type Bytes, concat, hashOf, toBytes } from '../../util/bytes.ts';
import { LanyardError } from '../../util/errors.ts';
import type { JsonObject } from '../../util/json.ts';
import { decode, encode } from '../encoding.ts';
import * as fields from '../fields.ts';
import type { MachineTool } from '../machine-tool.ts';
import {
  currentContent,
  existingContent,
  type FileChange,
  makeChange,
  planChange,
  requireSeen,
} from './file-change.ts';
import { cellId, isNotebookPath, joined, type Notebook, notebookIn } from './notebook.ts';
import { withLf } from './replace.ts';
import { textEncoding } from './text-file.ts';

const input = z.object({
  path: fields.path.refine(isNotebookPath, 'must end in .ipynb'),
  edit_mode: z.enum(['replace', 'insert', 'delete']).optional(),
  cell_id: z.string().optional(),
  new_source: z.string().optional(),
  cell_type: z.enum(['code', 'markdown', 'raw']).optional(),
  node: fields.node,
});

type Input = z.infer<typeof input>;

interface Edited {
  path: string;
  cell_id: string;
  diff: string;
}

const EMPTY = '{\n "cells": [],\n "metadata": {},\n "nbformat": 4,\n "nbformat_minor": 5\n}\n';
const DONE = { replace: 'Replaced', insert: 'Inserted', delete: 'Deleted' };
const ID_LENGTH = 8;
const LISTED_IDS = 30;

const badEdit = (message: string): LanyardError => new LanyardError('bad_edit', message);

function render({ path, cell_id }: Edited, { edit_mode = 'replace' }: Input): string {
  const moved =
    edit_mode !== 'replace' && /^cell-\d+$/.test(cell_id) ? ' The cells after it have new numbers.' : '';
  return `${DONE[edit_mode]} cell ${cell_id} in ${path}.${moved}`;
}

export const notebookEdit: MachineTool<Input, Edited, FileChange & { id: string }> = {
  name: 'notebook_edit',
  description:
    'Replace (the default), insert or delete a cell of a Jupyter notebook. file_read shows the ids. insert goes after cell_id, or first without one, and creates a missing notebook. A changed cell loses its outputs.',
  input,
  effect: 'writes',
  returns: '{path: string, cell_id: string}',
  pathOf: ({ path }) => path,

  async prepare(edit, context) {
    const { name } = context;
    const before = await (edit.edit_mode === 'insert' ? currentContent : existingContent)(context);
    requireSeen(before, name);
    const bytes = before?.bytes.length ? before.bytes : toBytes(EMPTY);
    const encoding = await textEncoding(bytes, name);
    const saved = (text: string): Bytes | undefined => {
      const body = encode(text, encoding);
      return body && concat([bytes.subarray(0, encoding.bom), body]);
    };
    const text = decode(bytes, encoding);
    const notebook = notebookIn(text);
    // Damaged bytes would not come back from the text as they were.
    if (!notebook || hashOf(saved(text) ?? '') !== hashOf(bytes))
      throw badEdit(
        `${name} is damaged, or older than nbformat 4. Mend it with file_edit, or save it from Jupyter.`,
      );
    const changed = await withEdit(text, notebook, edit);
    const after = saved(changed.text);
    if (!after)
      throw badEdit(
        `${name} is saved as ${encoding.label}, which cannot hold new_source. Convert it to UTF-8.`,
      );
    return { ...(await planChange(name, before, after)), id: changed.id };
  },

  async run(_input, context) {
    const { plan, name } = context;
    await makeChange(plan, context);
    return { path: name, cell_id: plan.id, diff: plan.diff };
  },

  render,
  forScript: (edited, edit) => ({
    value: { path: edited.path, cell_id: edited.cell_id },
    text: render(edited, edit),
  }),
  details: ({ diff }) => ({ diff }),
};

async function withEdit(
  text: string,
  notebook: Notebook,
  edit: Input,
): Promise<{ text: string; id: string }> {
  const { edit_mode = 'replace', cell_id, new_source, cell_type } = edit;
  const { NotebookText } = await import('./notebook-text.ts');
  const cells = new NotebookText(text);
  const at = edit_mode === 'insert' && !cell_id ? -1 : placeOf(cell_id, notebook);
  const old = notebook.cells[at] ?? {};
  if (edit_mode === 'delete') return { text: cells.deleted(at), id: cellId(old, at) };
  if (new_source === undefined) throw badEdit(`Give new_source, the whole text of the cell to ${edit_mode}.`);
  const source = withLf(new_source).match(/[^\n]*\n|[^\n]+/g) ?? [];

  if (edit_mode === 'replace') {
    const type = cell_type ?? joined(old.cell_type);
    const isSame = type === old.cell_type && source.join('') === joined(old.source);
    return {
      text: isSame ? text : cells.changed(at, { cell_type: type, ...fieldsOf(type), source }),
      id: cellId(old, at),
    };
  }
  const type = cell_type ?? 'code';
  // Older versions of the format forbid an id. It is not random, as the owner approves this very text.
  const id =
    Number(notebook.nbformat_minor) >= 5
      ? hashOf(`${at} ${new_source} ${text}`).slice(0, ID_LENGTH)
      : undefined;
  const { execution_count, outputs } = fieldsOf(type);
  const cell = { cell_type: type, execution_count, id, metadata: {}, outputs, source };
  return { text: cells.inserted(at + 1, cell), id: cellId(cell, at + 1) };
}

/** What a cell of this type must have when it has not been run, and as `undefined`, what it must not. */
function fieldsOf(type: string): JsonObject {
  return type === 'code'
    ? { execution_count: null, outputs: [], attachments: undefined }
    : { execution_count: undefined, outputs: undefined };
}

function placeOf(wanted: string | undefined, { cells }: Notebook): number {
  const ids = cells.map(cellId);
  const at = ids.indexOf(wanted ?? '');
  if (at >= 0 && ids.lastIndexOf(wanted ?? '') === at) return at;
  // A merge can leave two cells with one id, so a cell's place names it too.
  const number = Number(/^cell-(\d+)$/.exec(wanted ?? '')?.[1]);
  if (at < 0 && cells[number - 1]) return number - 1;
  if (at >= 0)
    throw badEdit(`Several cells have the id ${wanted}. Name one by its number, as in cell-${at + 1}.`);
  const listed = ids.slice(0, LISTED_IDS).join(', ') + (ids.length > LISTED_IDS ? ' and more' : '');
  throw badEdit(
    `${wanted ? `No cell has the id ${wanted}` : 'Give cell_id'}. The notebook has: ${listed || 'no cells'}.`,
  );
}
