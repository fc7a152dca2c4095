import * as z from 'zod';
import { hashOf } from '../../util/bytes.ts';
import { LanyardError } from '../../util/errors.ts';
import { Excerpt } from '../excerpt.ts';
import * as fields from '../fields.ts';
import { LIMITS } from '../limits.ts';
import type { MachineContext, MachineTool } from '../machine-tool.ts';
import type { BackgroundJob, OutputStream, Processes } from './machine.ts';
import { PlainText } from './plain-text.ts';
import { figure } from '../wording.ts';

const input = z.object({
  command: fields.argument(LIMITS.commandLength),
  timeout_ms: fields.count,
  background: z.boolean().optional(),
  node: fields.node,
});

/** What a command printed: both streams together for reading, and each by itself for a script. */
class Output {
  readonly all = new Excerpt(LIMITS.outputLength);
  readonly stdout = new Excerpt(LIMITS.scriptOutputLength);
  readonly stderr = new Excerpt(LIMITS.scriptOutputLength);
  private readonly plain = { stdout: new PlainText(), stderr: new PlainText() };

  constructor(private readonly context: MachineContext) {}

  add(piece: string, stream: OutputStream): void {
    const text = this.plain[stream].next(piece);
    if (text === '') return;
    this.all.add(text);
    if (this.context.want === 'value') this[stream].add(text);
    this.context.onOutput?.(text);
  }

  followedBy(note: string): string {
    return [this.all.toString().trimEnd(), note].filter(Boolean).join('\n');
  }
}

type Outcome = { exitCode: number; output: Output } | BackgroundJob;

function render(outcome: Outcome): string {
  if ('pid' in outcome)
    return `Started in the background with pid ${outcome.pid}. Its output goes to ${outcome.log}`;
  const { exitCode, output } = outcome;
  return output.followedBy(exitCode === 0 ? '' : `[Exit code ${exitCode}]`) || '[No output]';
}

export const bash: MachineTool<z.infer<typeof input>, Outcome> = {
  name: 'bash',
  description:
    'Run a command in a new shell in the project folder, with no stdin. ' +
    `timeout_ms defaults to ${LIMITS.commandMs}. background returns at once with a pid and a log file.`,
  input,
  effect: 'runs',
  returns: '{exit_code: number, stdout: string, stderr: string}',

  refusal: ({ processes }) =>
    processes
      ? undefined
      : 'There is no shell here. Use the file tools or run_script, or name a machine in `node`.',

  aim: ({ command }) => ({ command }),

  prepare: async ({ background }) => ({
    state: background ? hashOf('background') : undefined,
  }),

  async run({ command, timeout_ms, background }, context) {
    if (!background) {
      return runToEnd(command, Math.min(timeout_ms || LIMITS.commandMs, LIMITS.longestCommandMs), context);
    }
    const job = await shellOf(context).start(command, context.dir);
    context.memory.logs.add(job.log);
    return job;
  },

  render,

  forScript(outcome) {
    const text = render(outcome);
    if ('pid' in outcome) return { value: outcome, text };
    const { stdout, stderr } = outcome.output;
    const value = { exit_code: outcome.exitCode, stdout: stdout.toString(), stderr: stderr.toString() };
    return { value: stdout.isCut || stderr.isCut ? { ...value, truncated: true } : value, text };
  },

  details: (outcome) => ('pid' in outcome ? {} : { exitCode: outcome.exitCode }),
};

const shellOf = ({ machine }: MachineContext): Processes => machine.processes as Processes;

async function runToEnd(command: string, timeoutMs: number, context: MachineContext): Promise<Outcome> {
  const { clock, dir, signal, want } = context;
  signal.throwIfAborted();
  const output = new Output(context);
  const ending = new AbortController();
  const end = (): void => ending.abort();
  const cancelTimeout = clock.after(timeoutMs, end);
  signal.addEventListener('abort', end);
  try {
    const exitCode = await shellOf(context).run(command, {
      dir,
      merge: want === 'text',
      signal: ending.signal,
      onOutput: (text, stream) => output.add(text, stream),
    });
    if (exitCode !== undefined) return { exitCode, output };
  } finally {
    cancelTimeout();
    signal.removeEventListener('abort', end);
  }
  if (signal.aborted) throw new LanyardError('stopped', output.followedBy('[Stopped before it finished.]'));
  const remedy = `Raise timeout_ms (up to ${LIMITS.longestCommandMs}), or set background.`;
  throw new LanyardError(
    'timeout',
    output.followedBy(`[Timed out after ${figure(timeoutMs)} ms. ${remedy}]`),
  );
}
