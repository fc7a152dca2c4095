import type { Git } from '../../../core/tools/git/machine.ts';

export const gitOf = (_home: string): Git => ({});
