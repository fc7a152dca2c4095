import * as z from 'zod';
import * as fields from '../fields.ts';
import type { MachineTool } from '../machine-tool.ts';
import { findJob, JOB_FIELDS, type JobReport, NewOutput, renderReport } from './job-report.ts';
import { needsShell } from './shell-of.ts';

const input = z.object({ job: fields.argument(100), node: fields.node });

export const jobStop: MachineTool<z.infer<typeof input>, JobReport> = {
  name: 'job_stop',
  description: 'Stop a background job, and kill every process that it started.',
  input,
  effect: 'runs',
  reach: 'own',
  returns: `{${JOB_FIELDS}, output: string}`,
  refusal: needsShell,
  aim: ({ job }) => ({ action: `Stop job ${job}` }),
  prepare: async () => ({}),

  async run({ job: name }, context) {
    const job = await findJob(name, context);
    await job.stop();
    const [state, output] = [await job.state(), new NewOutput(job, context)];
    await output.read();
    return output.report(state);
  },

  render: (report) => renderReport(report),
  forScript: (value) => ({ value, text: renderReport(value) }),
};
