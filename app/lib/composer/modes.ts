import type { Mode } from '../../../core/policy/modes.ts';
import type { IconName } from '../ui/icons.ts';

export const MODE_LOOKS: Record<Mode, { label: string; detail: string; icon: IconName }> = {
  ask: { label: 'Ask', detail: 'Asks before every edit and command.', icon: 'shield' },
  'accept-edits': {
    label: 'Accept edits',
    detail: 'Edits freely, asks before commands.',
    icon: 'edit',
  },
  'trust-project': {
    label: 'Trust project',
    detail: 'Edits and runs in the project. Asks about the rest, and about danger.',
    icon: 'folder',
  },
  'dont-ask': {
    label: "Don't ask",
    detail: 'Never waits for you. Refuses what is dangerous.',
    icon: 'check',
  },
  bypass: { label: 'Bypass', detail: 'Edits and runs without asking.', icon: 'bolt' },
  plan: { label: 'Plan', detail: 'Reads and proposes. Changes nothing.', icon: 'list' },
};
