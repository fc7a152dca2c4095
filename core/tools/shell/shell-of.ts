import type { Machine } from '../machine.ts';
import type { Processes } from './machine.ts';

export const needsShell = ({ processes }: Machine): string | undefined =>
  processes
    ? undefined
    : 'There is no shell here. Use the file tools or run_script, or name a machine in `node`.';

/** For a tool whose `refusal` is `needsShell`. */
export const shellOf = ({ machine }: { machine: Machine }): Processes => machine.processes as Processes;
