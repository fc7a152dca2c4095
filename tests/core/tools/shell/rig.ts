// A machine with a real shell, whose scratch folder and jobs end with the test.
import { mkdirSync } from 'node:fs';
import { build } from 'esbuild';
import { onTestFinished, vi } from 'vitest';
import type { CallHooks, CallRequest } from '../../../../core/tools/call.ts';
import { localExecutor } from '../../../../node/machine/local.ts';
import { Jobs } from '../../../../node/machine/shell/jobs.ts';
import { tempFolder } from '../../../support/world.ts';

type Extras = Partial<CallRequest> & Partial<CallHooks>;

export function machine({ ceiling }: { ceiling?: object } = {}) {
  const [project, home, tmp] = [tempFolder(), tempFolder(), tempFolder()];
  vi.stubEnv('TMPDIR', tmp.dir);
  onTestFinished(async () => {
    vi.unstubAllEnvs();
    await Promise.all(new Jobs(home.dir).list().map((job) => job.stop()));
  });
  const open = () => localExecutor({ dir: project.dir, home: home.dir, ceiling });
  let executor = open();

  function call(tool: string, input: any, extras: Extras = {}): Promise<any> {
    const { signal = new AbortController().signal, onOutput, onSecret, ...rest } = extras;
    const request = { id: 'call', session: 'one', lease: 1, mode: 'bypass', want: 'text' } as const;
    return executor.call({ ...request, tool, input, ...rest }, { signal, onOutput, onSecret });
  }

  async function value(tool: string, input: any, extras?: Extras) {
    const result = await call(tool, input, { want: 'value', ...extras });
    if (result.status !== 'done') throw new Error(result.text);
    return result.value;
  }

  return {
    ...project,
    home,
    tmp,
    call,
    value,
    text: async (tool: string, input: any, extras?: Extras): Promise<string> =>
      (await call(tool, input, extras)).text,
    start: (command: string) => value('bash', { command, background: true }),
    describe: () => executor.describe(),
    /** Forgets all that is not on disk. */
    restart: () => void (executor = open()),
  };
}

/** An owner who gives these answers in turn, and notes what was asked. */
export function owner(...answers: (string | undefined)[]) {
  const asked: string[] = [];
  return { asked, onSecret: async ({ text }: { text: string }) => answers[asked.push(text) - 1] };
}

/** Writes a program in which `shell` is the machine's, for a test that needs another process or user. */
export async function shellProgram(folder: string, body: string) {
  mkdirSync(folder, { recursive: true });
  const outfile = `${folder}/host.mjs`;
  const contents = `import { shellOf } from './node/machine/shell.ts';
    const shell = shellOf(${JSON.stringify(`${folder}/home`)});
    const options = { dir: '.', merge: true, signal: new AbortController().signal, onOutput() {} };
    ${body}`;
  await build({
    stdin: { contents, resolveDir: process.cwd() },
    bundle: true,
    platform: 'node',
    format: 'esm',
    external: ['@anthropic-ai/sandbox-runtime'],
    outfile,
  });
  return outfile;
}
