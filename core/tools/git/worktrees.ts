// What the worktree tools share.
import type { Machine } from '../machine.ts';

export const branchOf = (name: string): string => `worktree/${name}`;

export const refusal = ({ git }: Machine): string | undefined =>
  git?.run ? undefined : 'There is no git here. Worktrees need a machine: pair one, and work there.';

/** Whether the session came into its worktree from the project, rather than beginning there. */
export class Visit {
  hasEntered = false;
}
