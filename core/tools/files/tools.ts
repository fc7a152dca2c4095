import type { MachineTool } from '../machine-tool.ts';
import { fileApply } from './file-apply.ts';
import { fileEdit } from './file-edit.ts';
import { fileRead } from './file-read.ts';
import { fileStage } from './file-stage.ts';
import { fileWrite } from './file-write.ts';
import { glob } from './glob.ts';
import { grep } from './grep.ts';
import { notebookEdit } from './notebook-edit.ts';

export const fileTools: readonly MachineTool[] = [
  fileRead,
  fileWrite,
  fileEdit,
  glob,
  grep,
  fileStage,
  fileApply,
  notebookEdit,
];
