// A turn that the owner began with a workflow. It makes one call, and asks no model.
import { workflowRun } from '../tools/host/workflow-tools.ts';
import type { WorkflowRun } from '../session/progress.ts';
import { runCall } from './calls.ts';
import type { Drive } from './host.ts';
import type { TurnEnd } from './loop.ts';
import { deliverOutput } from './output.ts';
import { ownReply } from './reply.ts';

export async function runWorkflow(drive: Drive, run: WorkflowRun, signal: AbortSignal): Promise<TurnEnd> {
  // With a status, an earlier driver made the call, and it has been seen to its end.
  if (!run.status) {
    const body = { tool: workflowRun.name, input: { name: run.name, args: run.args } };
    const { id } = await drive.lease.append({ type: 'call', body });
    await ownReply(drive, { type: 'call', id });
    await runCall(drive, { id, ...body }, { signal, want: 'text' });
    await deliverOutput(drive);
  }
  if (run.status === 'done') return { reason: 'done', text: '' };
  return signal.aborted
    ? { reason: 'stopped', text: 'Stopped.' }
    : { reason: 'failed', text: `The workflow ${run.name} failed.` };
}
