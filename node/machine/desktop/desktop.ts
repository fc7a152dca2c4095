import type { Desktop } from '../../../core/tools/desktop/machine.ts';

export const desktopOf = (_home: string): Desktop => ({});
