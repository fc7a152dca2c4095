import type { MachineTool } from '../machine-tool.ts';
import { rewindFiles, rewindPreview } from './rewind-tools.ts';
import { enterWorktree, exitWorktree, listWorktrees } from './worktree-tools.ts';

export const gitTools: readonly MachineTool[] = [enterWorktree, exitWorktree, listWorktrees];

/** Called on the owner's word alone. */
export const rewindTools: readonly MachineTool[] = [rewindPreview, rewindFiles];
