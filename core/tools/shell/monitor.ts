import * as z from 'zod';
import { sleep } from '../../util/clock.ts';
import { startOf } from '../excerpt.ts';
import * as fields from '../fields.ts';
import type { MachineContext, MachineTool } from '../machine-tool.ts';
import {
  findJob,
  JOB_FIELDS,
  type JobReport,
  type JobSummary,
  NewOutput,
  renderReport,
  stateInWords,
  summaryOf,
} from './job-report.ts';
import { SHELL_LIMITS } from './limits.ts';
import { LineWatch } from './line-watch.ts';
import { needsShell, shellOf } from './shell-of.ts';

const POLL_MS = 100;
const SHOWN_LENGTH = 200;
const LISTED_ENDED_JOBS = 20;

const input = z.object({
  job: z.string().optional(),
  pattern: z
    .string()
    .refine(
      (text) => text.length <= SHELL_LIMITS.patternLength,
      `must be at most ${SHELL_LIMITS.patternLength} characters long`,
    )
    .optional(),
  timeout_ms: fields.count,
  node: fields.node,
});

type Input = z.infer<typeof input>;
type Outcome = JobSummary[] | (JobReport & { /** The line. */ matched?: string; timed_out?: boolean });

function render(outcome: Outcome, { pattern }: Input): string {
  if (Array.isArray(outcome)) {
    const lines = outcome.map(
      (one) => `${one.job} (pid ${one.pid}) ${stateInWords(one)}: ${oneLine(one.command)}`,
    );
    return lines.join('\n') || 'This session has no jobs on this machine.';
  }
  const { matched, timed_out } = outcome;
  if (matched !== undefined) return renderReport(outcome, `Matched: ${oneLine(matched)}]\n[`);
  return renderReport(
    outcome,
    (pattern ? 'No new line matched. ' : '') + (timed_out ? 'The wait timed out. ' : ''),
  );
}

const oneLine = (text: string): string => startOf(text.replace(/\s+/g, ' '), SHOWN_LENGTH);

export const monitor: MachineTool<Input, Outcome> = {
  name: 'monitor',
  description:
    'List background jobs, or with job get its output since the last look. ' +
    `With pattern (a regex), waits for a new line that matches, up to timeout_ms (${SHELL_LIMITS.commandMs}). ` +
    'With timeout_ms alone, waits for the exit.',
  input,
  effect: 'reads',
  reach: 'own',
  returns: `{${JOB_FIELDS}, output: string, matched?: string, timed_out?: true} | {job: string, command: string, running: boolean}[]`,
  refusal: needsShell,
  prepare: async () => ({}),

  async run({ job: name, pattern, timeout_ms }, context) {
    if (!name) return list(context);
    const { clock, signal } = context;
    const job = await findJob(name, context);
    const watch = pattern ? await LineWatch.for(pattern) : undefined;
    const waitMs = Math.min(
      timeout_ms || (watch ? SHELL_LIMITS.commandMs : 0),
      SHELL_LIMITS.longestCommandMs,
    );
    const deadline = clock.now() + waitMs;
    const output = new NewOutput(job, context);
    for (;;) {
      // The state comes first: a job that had ended by then has printed all that it will.
      const state = await job.state();
      await output.read((text) => watch?.add(text));
      if (watch?.found !== undefined) return { ...output.report(state), matched: watch.found };
      if (!state.running || !waitMs) return output.report(state);
      if (clock.now() >= deadline) return { ...output.report(state), timed_out: true };
      await sleep(clock, Math.min(POLL_MS, deadline - clock.now()), signal);
      signal.throwIfAborted();
    }
  },

  render,
  forScript: (value, given) => ({ value, text: render(value, given) }),
};

async function list(context: MachineContext): Promise<JobSummary[]> {
  const jobs = await shellOf(context).jobs(context.session);
  const all = await Promise.all(jobs.map(async (job) => summaryOf(job, await job.state(), context)));
  const old = new Set(all.filter(({ running }) => !running).slice(0, -LISTED_ENDED_JOBS));
  return all.filter((job) => !old.has(job));
}
