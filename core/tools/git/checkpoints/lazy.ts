import type { Checkpoints } from '../machine.ts';

/** Checkpoints whose code is loaded when they are first needed. */
export function lazyCheckpoints(load: () => Promise<Checkpoints>): Checkpoints {
  let loading: Promise<Checkpoints> | undefined;
  const loaded = (): Promise<Checkpoints> =>
    (loading ??= load().catch((error: unknown) => {
      loading = undefined;
      throw error;
    }));
  return {
    keep: (...args) =>
      loaded().then(
        (checkpoints) => checkpoints.keep(...args),
        () => 'No checkpoint could be made, because a part of Lanyard did not load. Reload or restart it.',
      ),
    preview: async (...args) => (await loaded()).preview(...args),
    restore: async (...args) => (await loaded()).restore(...args),
  };
}
