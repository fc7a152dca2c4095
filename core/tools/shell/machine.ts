// What the shell tools need of a machine.
export type OutputStream = 'stdout' | 'stderr';

export interface RunOptions {
  dir: string;
  /** Sends stderr to stdout, which keeps the two in their true order. */
  merge: boolean;
  /** Aborting it ends the command and all that it started. */
  signal: AbortSignal;
  /** Gets whole characters. */
  onOutput(text: string, stream: OutputStream): void;
}

export type BackgroundJob = { pid: number; log: string };

export interface Processes {
  /** Runs a shell command with no input. Gives its exit code, or `undefined` if it was aborted. */
  run(command: string, options: RunOptions): Promise<number | undefined>;
  /** Starts a shell command that outlives the call, with its output in a file. */
  start(command: string, dir: string): Promise<BackgroundJob>;
}
