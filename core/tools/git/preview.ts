// What a machine says of a rewind before it makes it.
import * as z from 'zod';

export const filesPreview = z.object({
  v: z.literal(1),
  /** The real path of the project folder. */
  dir: z.string(),
  /** The earliest of the turns that has a checkpoint. */
  from: z.string().optional(),
  /** Names exactly these changes. */
  state: z.string(),
  /** How many there are. `changes` may hold fewer. */
  count: z.number(),
  changes: z.array(
    z.object({
      /** Relative to `dir`. A folder's ends in `/`. */
      path: z.string(),
      action: z.enum(['revert', 'recreate', 'remove']),
      diff: z.string().optional(),
      /** How long ago the file last changed. An age needs no agreement between two machines' clocks. */
      ageMs: z.number().optional(),
    }),
  ),
  /** What will not be put back, in sentences. */
  notes: z.array(z.string()),
});

export type FilesPreview = z.infer<typeof filesPreview>;

export const filesRestored = z.object({ v: z.literal(1), count: z.number(), failures: z.array(z.string()) });
