import { bash } from './shell/bash.ts';
import { fileEdit } from './files/file-edit.ts';
import { fileRead } from './files/file-read.ts';
import { fileWrite } from './files/file-write.ts';
import { glob } from './files/glob.ts';
import { grep } from './files/grep.ts';
import type { MachineTool } from './machine-tool.ts';

/** The tools that run on a machine, in the order in which a model is offered them. */
export const machineTools: readonly MachineTool[] = [fileRead, fileWrite, fileEdit, glob, grep, bash];
