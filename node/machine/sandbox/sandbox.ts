import type { Confinement } from '../../../core/policy/gate.ts';
import type { Sandbox } from '../../../core/tools/machine.ts';

export interface Launch {
  argv: string[];
  dir: string;
  env: NodeJS.ProcessEnv;
}

export const sandbox: Sandbox = { problem: async () => 'This build has no sandbox.' };

/** The same launch, confined. Its stdin, stdout and stderr pass through. Call `release` once it has ended. */
export async function confine(
  _launch: Launch,
  _bounds: Confinement,
): Promise<Launch & { release(): Promise<void> }> {
  throw new Error('This build has no sandbox.');
}
