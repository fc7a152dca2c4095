import type { Web } from '../../../core/tools/web/machine.ts';

export const webOf = (_home: string): Web => ({});
