// What the shell tools need of a machine.
import type { Confinement } from '../../policy/gate.ts';

export type OutputStream = 'stdout' | 'stderr';

export interface CommandOptions {
  dir: string;
  /** Variables that the command gets although they look like secrets. */
  passEnv?: readonly string[];
  /** If the command cannot be confined so, it is not run. */
  confinement?: Confinement;
}

export interface RunOptions extends CommandOptions {
  /** Sends stderr to stdout, which keeps the two in their true order. */
  merge: boolean;
  /** Aborting it ends the command and all that it started. */
  signal: AbortSignal;
  /** Gets whole characters. */
  onOutput(text: string, stream: OutputStream): void;
  /** A program asks for a secret. `signal` aborts if it stops waiting. `undefined` makes its prompt fail. */
  onPrompt?(text: string, signal: AbortSignal): Promise<string | undefined>;
}

/** A private file for output that is too long to show. */
export interface OutputLog {
  readonly path: string;
  /** False once something was left out, because the log or the disk is full. */
  readonly isWhole: boolean;
  add(text: string): void;
  close(): void;
}

export interface JobState {
  running: boolean;
  /** Absent for a job that was stopped or killed, or that a restart of the machine ended. */
  exitCode?: number;
  stopped?: boolean;
}

/** A command in the background. It outlives the call, and Lanyard too. */
export interface Job {
  readonly id: string;
  /** Its start, if it is long. */
  readonly command: string;
  readonly pid: number;
  /** The files that hold its output, oldest first. There is more than one only after very much of it. */
  logs(): [string, ...string[]];
  state(): Promise<JobState>;
  /** What it has printed up to now and nobody has read yet, in pieces. */
  unread(): AsyncIterable<string>;
  /** Ends it and all that it started. */
  stop(): Promise<void>;
}

export interface Processes {
  /** The language of commands, unless it is bash's. */
  readonly language?: 'powershell';
  /** Resolves once a command can start without delay. Only the first has to wait. */
  ready(): Promise<unknown>;
  /** Runs a shell command with no input. Gives its exit code, or `undefined` if it was aborted. */
  run(command: string, options: RunOptions): Promise<number | undefined>;
  start(command: string, options: CommandOptions & { session: string }): Promise<Job>;
  /** The jobs that the session started here, in this process or an earlier one, oldest first. */
  jobs(session: string): Promise<Job[]>;
  openLog(session: string): OutputLog;
  /** Whether this real path holds output of the session's own commands. */
  isLog(session: string, path: string): boolean;
}
