import { messageOf } from '../../util/errors.ts';
import { Excerpt } from '../excerpt.ts';
import type { MachineContext } from '../machine-tool.ts';
import { SHELL_LIMITS } from './limits.ts';
import type { OutputLog, OutputStream } from './machine.ts';
import { Mask, Secrets } from './mask.ts';
import { PlainText } from './plain-text.ts';
import { shellOf } from './shell-of.ts';

/** What a command printed: both streams together for reading, and each by itself for a script. */
export class Output {
  readonly secrets = new Secrets();
  readonly stdout = new Excerpt(SHELL_LIMITS.scriptOutputLength);
  readonly stderr = new Excerpt(SHELL_LIMITS.scriptOutputLength);
  /** Begun only once the output is too long to show. */
  log?: OutputLog;
  /** Lines of Lanyard's own, to follow the output. */
  readonly notes = new Set<string>();
  private readonly all = new Excerpt(SHELL_LIMITS.outputLength);
  private readonly plain = { stdout: new PlainText(), stderr: new PlainText() };
  private readonly masks = { stdout: new Mask(this.secrets), stderr: new Mask(this.secrets) };
  /** All of the output, for as long as it is short. */
  private unlogged?: string = '';

  constructor(private readonly context: MachineContext) {}

  add(piece: string, stream: OutputStream): void {
    this.keep(this.masks[stream].next(this.plain[stream].next(piece)), stream);
  }

  end(): void {
    for (const stream of ['stdout', 'stderr'] as const) this.keep(this.masks[stream].end(), stream);
    const { log } = this;
    if (!log) return;
    log.close();
    const what = log.isWhole ? 'All of the output' : 'The output was too long to keep whole. Its start';
    this.notes.add(`[${what} is in ${log.path}]`);
  }

  followedBy(note: string): string {
    return [this.all.toString().trimEnd(), ...this.notes, note].filter(Boolean).join('\n');
  }

  private keep(text: string, stream: OutputStream): void {
    if (text === '') return;
    this.all.add(text);
    if (this.context.want === 'value') this[stream].add(text);
    this.log?.add(text);
    if (this.unlogged !== undefined) {
      this.unlogged += text;
      if (this.all.isCut) this.beginLog(this.unlogged);
    }
    this.context.onOutput?.(text);
  }

  private beginLog(text: string): void {
    const { session, memory } = this.context;
    this.unlogged = undefined;
    try {
      this.log = shellOf(this.context).openLog(session);
      this.log.add(text);
      memory.logs.add(this.log.path);
    } catch (error) {
      this.notes.add(`[The rest of the output could not be kept: ${messageOf(error)}]`);
    }
  }
}
