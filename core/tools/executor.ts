import { decide, type Policy } from '../policy/decide.ts';
import { type Mode, MODES } from '../policy/modes.ts';
import { isWithin, shownPath } from '../policy/paths.ts';
import { PROTECTED_NAMES } from '../policy/protected.ts';
import { canonical, hashOf } from '../util/bytes.ts';
import { type Clock, systemClock } from '../util/clock.ts';
import { hasCode, LanyardError, messageOf } from '../util/errors.ts';
import type { CallAnswer, CallHooks, CallRequest, CallResult, Facts, MachineInfo, Target } from './call.ts';
import { excerptOf } from './excerpt.ts';
import { parseInput } from './input.ts';
import { LIMITS } from './limits.ts';
import type { MachineContext, MachineTool, Preview } from './machine-tool.ts';
import { machineTools, servedTools } from './machine-tools.ts';
import type { Machine } from './machine.ts';
import { SessionMemories } from './session-memory.ts';

export interface ExecutorOptions {
  machine: Machine;
  /** The machine's own folder. */
  dir: string;
  /** Folders that no file or search tool may read or write, in any mode. */
  sealed: string[];
  /** For calls that arrive over the link: confines them to `dir`, and to `mode` if it has one. */
  ceiling?: { mode?: Mode };
  clock?: Clock;
}

/** A call whose input is checked and whose paths are resolved. */
interface Call {
  tool: MachineTool;
  input: unknown;
  context: MachineContext;
  /** What is known before any file is opened. */
  facts: Facts;
  policy: Policy;
}

/** Runs tool calls on one machine, and does the chores that all of them share. */
export class Executor implements Target {
  private readonly memories = new SessionMemories();
  /** Settles when the last write that was asked for has ended. */
  private writes: Promise<unknown> = Promise.resolve();

  constructor(private readonly options: ExecutorOptions) {}

  async describe(dir?: string): Promise<MachineInfo> {
    return this.options.machine.describe((await this.folders(dir)).project);
  }

  /** `beforeEffect` is awaited once a write or a run is permitted. If it rejects, the call fails unstarted. */
  call(request: CallRequest, hooks: CallHooks, beforeEffect?: () => Promise<void>): Promise<CallAnswer> {
    const tool = servedTools.find(({ name }) => name === request.tool);
    const answer = async (): Promise<CallAnswer> => {
      try {
        hooks.signal.throwIfAborted();
        if (!tool) throw unknownTool(request.tool);
        const refusal = tool.refusal?.(this.options.machine);
        if (refusal) throw new LanyardError('unsupported', refusal);
        return await perform(await this.resolve(tool, request, hooks), request, beforeEffect);
      } catch (error) {
        return failure(error, hooks.signal);
      }
    };
    if (tool?.effect !== 'writes') return answer();
    // One queue for all files, as two paths can name one file.
    const answered = this.writes.then(answer);
    this.writes = answered;
    return answered;
  }

  private async folders(dir = '.'): Promise<{ own: string; project: string }> {
    const { files } = this.options.machine;
    const own = await files.realPath(this.options.dir);
    const project = dir === '.' ? own : await files.realPath(dir, own);
    if (this.options.ceiling && !isWithin(own, project)) {
      throw new LanyardError(
        'moved',
        `Refused by this machine's ceiling: the session works in ${project}, and the machine serves ${own}. ` +
          "The owner can restart Lanyard there with the session's folder as --dir, or start a new session.",
      );
    }
    if ((await files.stat(project))?.kind !== 'folder') {
      throw new LanyardError(
        'not_found',
        `The project folder ${project} is not there. Choose another folder.`,
      );
    }
    return { own, project };
  }

  private async resolve(tool: MachineTool, request: CallRequest, hooks: CallHooks): Promise<Call> {
    const { machine, ceiling, clock = systemClock } = this.options;
    const { mode, want } = request;
    if (!MODES.includes(mode)) {
      throw new LanyardError(
        'bad_input',
        `This machine has no mode "${mode}". Use one of: ${MODES.join(', ')}.`,
      );
    }
    const input = parseInput(tool, request.input);
    const { own, project: dir } = await this.folders(request.dir);
    const realPaths = (paths: readonly string[], from: string): Promise<string[]> =>
      Promise.all(paths.map((path) => machine.files.realPath(path, from)));
    const memory = this.memories.of(request.session);
    const named = tool.pathsOf?.(input, memory) ?? (tool.pathOf ? [tool.pathOf(input)] : []);
    const paths = await realPaths(named, dir);
    const sealed = await realPaths(this.options.sealed, own);
    const editsFreely = tool.effect === 'writes' && [mode, ceiling?.mode].includes('accept-edits');
    const projects = editsFreely ? new Set(ceiling ? [own, dir] : [dir]) : [];
    const protectedPaths = (
      await Promise.all([...projects].map((from) => realPaths(PROTECTED_NAMES, from)))
    ).flat();
    const path = paths[0] ?? dir;
    const { signal } = hooks;
    const onOutput = hooks.onOutput?.bind(hooks);
    return {
      tool,
      input,
      context: {
        machine,
        clock,
        config: { webSearch: {}, passEnv: [] },
        gate: {
          mayRead: (real) => !sealed.some((folder) => isWithin(folder, real)),
          visit: () => 'allow',
          mayBePrivate: () => false,
        },
        session: request.session,
        onSecret: hooks.onSecret?.bind(hooks),
        dir,
        path,
        paths,
        name: shownPath(dir, path),
        sealed,
        memory,
        want,
        signal,
        onOutput,
      },
      facts: { tool: tool.name, effect: tool.effect, dir, paths, ...tool.aim?.(input, memory) },
      policy: {
        mode,
        sealed,
        ceiling: ceiling && { ...ceiling, dir: own },
        readable: memory.logs,
        protectedPaths,
      },
    };
  }
}

async function perform(
  call: Call,
  { approval, session, turn }: CallRequest,
  beforeEffect?: () => Promise<void>,
): Promise<CallAnswer> {
  const { tool, input, context } = call;
  const verdict = decide(call.facts, call.policy);
  if (verdict.action === 'deny') throw new LanyardError('denied', verdict.reason);
  const prepared = tool.prepare(input, context);
  if (verdict.action === 'ask') {
    // Why a call fails tells of the file, so that too waits for the owner where reading it would.
    const facts = withPreview(call.facts, await (mayLook(call) ? prepared : prepared.catch(() => ({}))));
    const digest = hashOf(canonical(facts));
    context.signal.throwIfAborted();
    if (approval !== digest) return { status: 'ask', facts, digest, reason: verdict.reason };
  }
  const plan = await prepared;
  context.signal.throwIfAborted();
  const { machine, dir, sealed, signal } = context;
  const changes = tool.effect !== 'reads';
  const warning =
    changes && turn
      ? await machine.git?.checkpoints?.keep({ session, turn, dir, sealed }, signal)
      : undefined;
  if (changes) await beforeEffect?.();
  context.signal.throwIfAborted();
  const value = await tool.run(input, { ...context, plan });
  const answer = context.want === 'text' ? { text: tool.render(value, input) } : tool.forScript(value, input);
  return {
    status: 'done',
    ...answer,
    text: capped(answer.text),
    ...tool.details?.(value),
    ...(warning && { warning }),
  };
}

function mayLook({ facts, policy, context }: Call): boolean {
  const hasRead = context.memory.lastSeen(context.path) !== undefined;
  return hasRead || decide({ ...facts, effect: 'reads' }, policy).action === 'allow';
}

function withPreview(facts: Facts, { diff, state }: Preview): Facts {
  return { ...facts, ...(diff && { diff }), ...(state && { state }) };
}

function unknownTool(name: string): LanyardError {
  const names = machineTools.map((tool) => tool.name).join(', ');
  return new LanyardError('unknown_tool', `This machine has no tool "${name}". It has: ${names}.`);
}

const capped = (text: string): string => excerptOf(text, LIMITS.textLength).toWellFormed();

function failure(error: unknown, signal: AbortSignal): CallResult {
  const text = capped(messageOf(error));
  if (hasCode(error, 'stopped')) return { status: 'stopped', text };
  if (signal.aborted) return { status: 'stopped', text: 'Stopped before it finished.' };
  return { status: hasCode(error, 'denied') ? 'denied' : 'failed', text };
}
