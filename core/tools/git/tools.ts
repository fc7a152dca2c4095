import type { MachineTool } from '../machine-tool.ts';
import { enterWorktree } from './enter-worktree.ts';
import { exitWorktree } from './exit-worktree.ts';
import { listWorktrees } from './list-worktrees.ts';
import { rewindFiles, rewindPreview } from './rewind-tools.ts';

export const gitTools: readonly MachineTool[] = [enterWorktree, exitWorktree, listWorktrees];

/** Called on the owner's word alone. */
export const rewindTools: readonly MachineTool[] = [rewindPreview, rewindFiles];
