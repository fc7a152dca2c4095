import { lazyCheckpoints } from '../../core/tools/git/checkpoints/lazy.ts';
import type { Git } from '../../core/tools/git/machine.ts';
import type { FolderFiles } from '../workspace/files.ts';

export function browserGit(files: FolderFiles): Git {
  return { checkpoints: lazyCheckpoints(async () => (await import('./keeper.ts')).browserKeeper(files)) };
}
