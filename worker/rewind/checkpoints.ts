import { lazyCheckpoints } from '../../core/tools/git/checkpoints/lazy.ts';
import type { Git } from '../../core/tools/git/machine.ts';

/** `id` is the same for one folder over reloads, and differs between folders. */
export function browserGit(root: () => Promise<FileSystemDirectoryHandle>, id: () => Promise<string>): Git {
  return { checkpoints: lazyCheckpoints(async () => (await import('./keeper.ts')).browserKeeper(root, id)) };
}
