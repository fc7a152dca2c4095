// A machine's part in a rewind. Both tools are called on the owner's word alone.
import * as z from 'zod';
import { counted } from '../wording.ts';
import type { MachineTool } from '../machine-tool.ts';
import type { Machine } from '../machine.ts';
import { LanyardError } from '../../util/errors.ts';
import type { Json } from '../../util/json.ts';
import type { Restored } from './checkpoints/restore.ts';
import { PREVIEW_LIMITS } from './limits.ts';
import type { Checkpoints } from './machine.ts';
import type { FilesPreview } from './preview.ts';

const id = z.string().max(64);
const turns = z.array(id).max(PREVIEW_LIMITS.turns);
const previewInput = z.object({ turns });
const filesInput = z.object({ turns, state: id, undo: id });

/** The latest preview of each folder: the paths that policy judges if the owner agrees to it. */
class Previews extends Map<string, { state: string; touched: string[] }> {
  touchedBy(agreed: string): string[] {
    return [...this.values()].filter(({ state }) => state === agreed).flatMap(({ touched }) => touched);
  }
}

const refusal = ({ git }: Machine): string | undefined =>
  git?.checkpoints ? undefined : 'This machine keeps no checkpoints.';

const checkpointsOf = ({ git }: Machine): Checkpoints => git?.checkpoints as Checkpoints;

const files = ({ count }: { count: number }): string => counted(count, 'file');

export const rewindPreview: MachineTool<z.infer<typeof previewInput>, FilesPreview> = {
  name: 'rewind_preview',
  description: 'Say what putting the files back to before some turns would change.',
  input: previewInput,
  returns: 'unknown',
  effect: 'reads',
  refusal,
  prepare: async () => ({}),

  async run({ turns }, { machine, session, dir, sealed, gate, memory, signal }) {
    const span = { session, dir, sealed, turns };
    const { preview, touched } = await checkpointsOf(machine).preview(
      span,
      (path) => gate.mayRead(path),
      signal,
    );
    memory.part(Previews).set(dir, { state: preview.state, touched });
    return preview;
  },

  render: files,
  forScript: (preview) => ({ value: preview as Json, text: files(preview) }),
};

export const rewindFiles: MachineTool<z.infer<typeof filesInput>, Restored> = {
  name: 'rewind_files',
  description: 'Put the files back as a preview showed.',
  input: filesInput,
  returns: 'unknown',
  effect: 'writes',
  refusal,
  pathsOf: ({ state }, memory) => memory.part(Previews).touchedBy(state),

  async prepare({ state }, { memory, dir }) {
    if (memory.part(Previews).get(dir)?.state === state) return { state };
    throw new LanyardError(
      'changed',
      'That preview is out of date, so no file was put back. Look at it again.',
    );
  },

  run: ({ turns, ...agreed }, { machine, session, dir, sealed, signal }) =>
    checkpointsOf(machine).restore({ session, dir, sealed, turns }, agreed, signal),

  render: files,
  forScript: (restored) => ({ value: { v: 1, ...restored }, text: files(restored) }),
};
