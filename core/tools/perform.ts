// Takes a call that has had its hearing to its answer.
import type { Decision } from '../policy/approval.ts';
import type { Hearing } from '../policy/hearing.ts';
import { markUntrusted } from '../policy/untrusted.ts';
import { canonical, hashOf } from '../util/bytes.ts';
import { hasCode, messageOf } from '../util/errors.ts';
import type { CallAnswer, CallRequest, CallResult, Facts } from './call.ts';
import { excerptOf } from './excerpt.ts';
import { LIMITS } from './limits.ts';
import type { MachineContext, MachineTool, Preview } from './machine-tool.ts';

/** A call whose input is checked and whose paths are resolved. */
export interface Call {
  tool: MachineTool;
  input: unknown;
  context: MachineContext;
  hearing: Hearing;
}

/** Gives a call its verdict and, if that lets it, runs it. */
export async function perform(
  call: Call,
  request: CallRequest,
  beforeEffect?: () => Promise<void>,
): Promise<CallAnswer> {
  const { tool, input, context, hearing } = call;
  const { verdict } = hearing;
  const { signal } = context;
  if (verdict.action === 'deny')
    return {
      status: 'denied',
      text: capped(verdict.reason),
      decision: { outcome: 'refused', by: verdict.by },
    };
  const prepared = tool.prepare(input, context);
  let decision: Decision = { outcome: 'allowed', by: verdict.by };
  if (verdict.action === 'ask') {
    // Why a call fails tells of the file, so that too waits for the owner where reading it would.
    const hasRead = context.paths.every((path) => context.memory.lastSeen(path) !== undefined);
    const preview = await (hasRead || hearing.mayLook ? prepared : prepared.catch(() => ({})));
    const facts = withPreview(hearing.subject.facts, preview);
    const digest = hashOf(canonical(facts));
    signal.throwIfAborted();
    if (request.approval !== digest)
      return {
        status: 'ask',
        facts,
        digest,
        reason: verdict.reason,
        by: verdict.by,
        offers: await hearing.offers(),
      };
    const isKept = request.remember && (await hearing.remember(request.remember));
    decision = { outcome: 'approved', by: `your answer${isKept ? ' of "always"' : ''} to ${verdict.by}` };
  }
  let warning: string | undefined;
  const prelude = async (): Promise<void> => {
    const { machine, session, dir, sealed } = context;
    const { turn } = request;
    const paths = tool.effect === 'writes' ? context.paths : [];
    if (turn) warning = await machine.git?.checkpoints?.keep({ session, turn, dir, sealed, paths }, signal);
    await beforeEffect?.();
  };
  const result = await run(call, prepared, prelude).catch((error: unknown) => failure(error, signal));
  return withWarning(marked(call, { ...result, decision }), warning);
}

function marked({ tool, context }: Call, result: CallResult): CallResult {
  // A tool refuses for itself what only shows as it runs, such as a private address.
  if (result.status === 'denied')
    return { ...result, decision: { outcome: 'refused', by: `the guard of ${tool.name}` } };
  if (!tool.untrusted || result.status === 'stopped') return result;
  // A failure may quote the server too.
  return {
    ...result,
    text: context.want === 'text' ? markUntrusted(result.text) : result.text,
    untrusted: true,
  };
}

async function run(
  { tool, input, context, hearing }: Call,
  prepared: Promise<Preview>,
  beforeEffect: () => Promise<void>,
): Promise<CallResult> {
  const { signal, want } = context;
  const plan = await prepared;
  signal.throwIfAborted();
  if (hearing.subject.facts.effect !== 'reads') await beforeEffect();
  signal.throwIfAborted();
  const value = await tool.run(input, { ...context, plan });
  const answer = want === 'text' ? { text: tool.render(value, input) } : tool.forScript(value, input);
  return {
    status: 'done',
    ...answer,
    text: capped(answer.text),
    ...tool.details?.(value),
  };
}

export function withWarning(answer: CallAnswer, warning: string | undefined): CallAnswer {
  if (!warning) return answer;
  if (answer.status === 'ask') return { ...answer, reason: `${answer.reason} ${warning}` };
  return { ...answer, warning: answer.warning ? `${warning} ${answer.warning}` : warning };
}

function withPreview(facts: Facts, { diff, state }: Preview): Facts {
  return { ...facts, ...(diff && { diff }), ...(state && { state }) };
}

const capped = (text: string): string => excerptOf(text, LIMITS.textLength).toWellFormed();

export function failure(error: unknown, signal: AbortSignal): CallResult {
  const text = capped(messageOf(error));
  if (hasCode(error, 'stopped')) return { status: 'stopped', text };
  if (signal.aborted) return { status: 'stopped', text: 'Stopped before it finished.' };
  return { status: hasCode(error, 'denied') ? 'denied' : 'failed', text };
}
