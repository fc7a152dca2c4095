import { execFile } from 'node:child_process';
import { basename } from 'node:path';
import { SCREEN_LIMITS } from '../../../../core/tools/desktop/limits.ts';
import { ignore } from '../../../../core/util/async.ts';
import { LanyardError } from '../../../../core/util/errors.ts';
import { oneLine } from '../../web/transfer.ts';

const MAX_OUTPUT_BYTES = 256 * 2 ** 20;
const QUOTE_LENGTH = 300;

export interface Running {
  env: NodeJS.ProcessEnv;
  /** What to check if it fails. */
  remedy: string;
  input?: string;
}

/** Gives what it printed. No shell is involved. */
export function runProgram(
  program: string,
  args: string[],
  { env, remedy, input }: Running,
): Promise<Buffer> {
  const { programMs } = SCREEN_LIMITS;
  const options = {
    env,
    encoding: 'buffer',
    timeout: programMs,
    maxBuffer: MAX_OUTPUT_BYTES,
    windowsHide: true,
  } as const;
  return new Promise((resolve, reject) => {
    const child = execFile(program, args, options, (error, stdout, stderr) => {
      if (!error) return resolve(stdout);
      const said = error.killed
        ? `no answer in ${programMs / 1000} seconds`
        : oneLine(stderr.toString(), QUOTE_LENGTH) || String(error.code ?? error.signal);
      reject(new LanyardError('screen', `${basename(program)} failed (${said}). ${remedy}`));
    });
    child.stdin?.on('error', ignore).end(input);
  });
}
