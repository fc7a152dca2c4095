import type { Confinement } from '../../../core/policy/gate.ts';

/** What Lanyard tells the process that confines one command. */
export interface Plan {
  v: 1;
  id: string;
  argv: string[];
  bounds: Confinement;
  /** A folder that only this user can enter. The placeholders of all commands are recorded in it. */
  ledger: string;
  /** Where the command's own temporary folder is made. */
  temp: string;
  /** Absolute paths, so that nothing in the project can stand in for one. */
  programs: { bash: string; bwrap?: string; socat?: string; seccomp?: string };
  /** The command's NODE_OPTIONS, which must not load code into the process that confines it. */
  nodeOptions?: string;
}

/** The exit code when the command was never started. */
export const NOT_STARTED = 126;
