// What `monitor` and `job_stop` say of a job.
import { LanyardError } from '../../util/errors.ts';
import { Excerpt, startOf } from '../excerpt.ts';
import type { MachineContext } from '../machine-tool.ts';
import { SHELL_LIMITS } from './limits.ts';
import type { Job, JobState } from './machine.ts';
import { PlainText } from './plain-text.ts';
import { shellOf } from './shell-of.ts';

export type JobSummary = {
  job: string;
  command: string;
  pid: number;
  /** The file that its latest output is in. */
  log: string;
  running: boolean;
  exit_code?: number;
  stopped?: boolean;
};

export const JOB_FIELDS =
  'job: string, command: string, pid: number, log: string, running: boolean, exit_code?: number';

export function summaryOf(
  job: Job,
  { running, exitCode, stopped }: JobState,
  context: MachineContext,
): JobSummary {
  const logs = job.logs();
  for (const log of logs) context.memory.logs.add(log);
  return {
    job: job.id,
    command: job.command,
    pid: job.pid,
    log: logs.at(-1) as string,
    running,
    ...(exitCode !== undefined && { exit_code: exitCode }),
    ...(stopped && { stopped }),
  };
}

export function stateInWords({ running, exit_code, stopped }: JobSummary): string {
  if (running) return 'is running';
  if (stopped) return 'was stopped';
  return exit_code === undefined
    ? 'has ended with no exit code: it was killed, or the machine restarted'
    : `has ended with exit code ${exit_code}`;
}

/** A pid does as well as an id, since a caller is given both. */
export async function findJob(name: string, context: MachineContext): Promise<Job> {
  const jobs = await shellOf(context).jobs(context.session);
  const job = jobs.find(({ id }) => id === name) ?? jobs.findLast(({ pid }) => String(pid) === name);
  if (job) return job;
  const latest = jobs.slice(-10).map(({ id }) => id);
  throw new LanyardError(
    'not_found',
    `This session has no job ${startOf(name, 100)} on this machine. ` +
      (latest.length
        ? `Its latest here: ${latest.join(', ')}.`
        : 'If it runs on another, name that in `node`.'),
  );
}

/** Gathers what a job has printed since the last look. */
export class NewOutput {
  private readonly excerpt: Excerpt;
  private readonly plain = new PlainText();

  constructor(
    private readonly job: Job,
    private readonly context: MachineContext,
  ) {
    const { outputLength, scriptOutputLength } = SHELL_LIMITS;
    this.excerpt = new Excerpt(context.want === 'text' ? outputLength : scriptOutputLength);
  }

  async read(onText?: (text: string) => void): Promise<void> {
    for await (const piece of this.job.unread()) {
      const text = this.plain.next(piece);
      this.excerpt.add(text);
      this.context.onOutput?.(text);
      onText?.(text);
      this.context.signal.throwIfAborted();
    }
  }

  report(state: JobState): JobReport {
    const { job, excerpt, context } = this;
    return {
      ...summaryOf(job, state, context),
      output: excerpt.toString(),
      ...(excerpt.isCut && { truncated: true }),
    };
  }
}

export type JobReport = JobSummary & { output: string; truncated?: boolean };

export function renderReport(report: JobReport, lead = ''): string {
  const { job, output, truncated, log } = report;
  const more = truncated ? ` Its log is ${log}` : '';
  return `${output.trimEnd() || '[No new output]'}\n[${lead}Job ${job} ${stateInWords(report)}.${more}]`;
}
