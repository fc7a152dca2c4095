import type { MachineTool } from '../machine-tool.ts';
import { fileEdit } from './file-edit.ts';
import { fileRead } from './file-read.ts';
import { fileWrite } from './file-write.ts';
import { glob } from './glob.ts';
import { grep } from './grep.ts';

export const fileTools: readonly MachineTool[] = [fileRead, fileWrite, fileEdit, glob, grep];
