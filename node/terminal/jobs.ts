import { startOf } from '../../core/tools/excerpt.ts';
import { lanyardHome } from '../home.ts';
import { Jobs } from '../machine/shell/jobs.ts';
import { plain, warn } from './print.ts';

export const commandLine = (command: string): string => plain(startOf(command.replace(/\s+/g, ' '), 60));

/** Jobs outlive Lanyard, so it names them as it leaves: those of `session`, or all on this machine. */
export async function tellOfJobs(session?: string): Promise<void> {
  for (const { id, command } of await new Jobs(lanyardHome()).running(session).catch(() => []))
    warn(`Still running in the background: ${commandLine(command)}. \`lanyard jobs stop ${id}\` ends it.`);
}
