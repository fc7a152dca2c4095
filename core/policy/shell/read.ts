import type { Dialect, Place, Reading } from './reading.ts';

/** Finds every program that a command may start, and the files that it names. The grammar loads on first use. */
export async function readCommand(
  command: string,
  dialect: Dialect = 'bash',
  place?: Place,
): Promise<Reading> {
  if (dialect === 'powershell') return (await import('./powershell.ts')).readPowerShell(command);
  return (await import('./bash.ts')).readBash(command, place);
}
