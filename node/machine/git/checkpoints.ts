import { Keeper, type KeeperOptions } from '../../../core/tools/git/checkpoints/keeper.ts';
import { projectDisk } from './project-disk.ts';
import { FolderShelf } from './shelf.ts';

export const checkpointsIn = (folder: string, options?: Partial<KeeperOptions>): Keeper =>
  new Keeper({ disk: projectDisk, shelf: new FolderShelf(folder), ...options });
