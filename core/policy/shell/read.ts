import type { Dialect, Reading } from './reading.ts';

export async function readCommand(command: string, _dialect: Dialect = 'bash'): Promise<Reading> {
  const part = { text: command, words: command.split(' '), wrapped: false, risk: 'changes' as const };
  return { parts: [part], mentions: [], setsVariables: false };
}
