// A key as it comes from a file, a pipe or a command.
import { exec } from 'node:child_process';
import { homedir } from 'node:os';
import { textOf } from '../../core/tools/encoding.ts';
import { LanyardError } from '../../core/util/errors.ts';

export const MAX_KEY_BYTES = 16_384;
const COMMAND_MS = 120_000;

/** A JSON document whole, such as a service account; else the first line, as password managers put notes after it. */
export function keyIn(bytes: Buffer): string {
  const text = textOf(bytes).trim();
  return text.startsWith('{') ? text : (text.split(/[\r\n]/, 1)[0] ?? '').trim();
}

/** Neither the command nor its output is quoted in an error, which a session stores. */
export function keyFromCommand(name: string, command: string): Promise<string> {
  return new Promise((resolve, reject) => {
    // Not in the project's folder, which could then supply the program.
    const options = {
      cwd: homedir(),
      encoding: 'buffer',
      timeout: COMMAND_MS,
      maxBuffer: MAX_KEY_BYTES,
    } as const;
    const child = exec(command, options, (error, stdout) => {
      const key = error ? '' : keyIn(stdout);
      if (key) return resolve(key);
      const fault = !error
        ? 'printed nothing'
        : typeof error.code === 'string' && /MAXBUFFER/.test(error.code)
          ? `printed more than ${MAX_KEY_BYTES} bytes`
          : error.killed
            ? `took over ${COMMAND_MS / 1000} seconds`
            : `failed with exit code ${error.code ?? error.signal}`;
      reject(
        new LanyardError(
          'auth',
          `The command for the key ${name} ${fault}. Run it yourself, in your home folder, to see why.`,
        ),
      );
    });
    child.stdin?.end();
  });
}
