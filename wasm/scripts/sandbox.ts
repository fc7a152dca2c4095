import type { QuickJSHandle, VmFunctionImplementation } from 'quickjs-emscripten-core';
import type { ScriptLimits, ScriptOutcome } from '../../core/tools/script-engine.ts';
import { asFunction, linesOf } from '../../core/tools/script-syntax.ts';
import { messageOf } from '../../core/util/errors.ts';
import * as failures from './failures.ts';
import type { Instance } from './instance.ts';
import { instrumented } from './instrument.ts';
import type { Answer, FromThread, Start } from './messages.ts';
import { PRELUDE } from './prelude.ts';
import { explain, SCRIPT_FILE } from './source.ts';

/**
 * One script inside QuickJS. The host ends the thread at the first `ended` message and ignores the
 * rest, so only the handles that come with each call are freed.
 */
export class Sandbox {
  readonly #guest: QuickJSHandle;
  #limits!: ScriptLimits;
  #lines: string[] = [];
  #callsMade = 0;
  #callsAnswered = 0;
  #output?: string;

  constructor(
    private readonly instance: Instance,
    private readonly post: (message: FromThread) => void,
  ) {
    const { vm } = instance;
    const host = vm.newObject();
    for (const [name, implementation] of Object.entries(this.#hostFunctions())) {
      vm.setProp(host, name, vm.newFunction(name, implementation));
    }
    const prelude = vm.evalCode(PRELUDE, 'prelude.js', { type: 'global' }).unwrap();
    this.#guest = vm.callFunction(prelude, vm.undefined, host).unwrap();
  }

  start({ code, argsJson, tools, limits }: Start): void {
    this.#limits = limits;
    this.instance.watch(limits, (outcome) => this.post({ type: 'ended', outcome }));
    this.#lines = linesOf(code);
    this.#step(({ vm }) => {
      this.#tell('open', vm.newString(JSON.stringify(tools)), vm.newString(argsJson));
      const source = asFunction(this.#lines);
      let script = vm.evalCode(instrumented(source), SCRIPT_FILE, { type: 'global' });
      // Only the text as it was written can be at fault.
      if (script.error) script = vm.evalCode(source, SCRIPT_FILE, { type: 'global' });
      if (script.error) this.#tell('fail', script.error);
      else this.#tell('run', script.value);
    });
  }

  answer({ ordinal, ok, json }: Answer): void {
    this.#callsAnswered++;
    this.#step(({ vm }) => {
      this.#tell('answer', vm.newNumber(ordinal), ok ? vm.true : vm.false, vm.newString(json));
    });
  }

  /** Lets the script go as far as it can. With no call under way, nothing can move it again. */
  #step(begin: (instance: Instance) => void): void {
    try {
      begin(this.instance);
      this.instance.vm.runtime.executePendingJobs().unwrap();
      // Until now, a rejection could still have found a handler.
      if (this.#callsAnswered === this.#callsMade) this.#tell('finish');
    } catch (error) {
      // The thread's own stack can run out before the one that QuickJS watches.
      return this.#end(isStackOverflow(error) ? failures.tooDeep() : failures.broken(messageOf(error)));
    }
    if (this.#callsAnswered < this.#callsMade) return;
    this.#end(this.#output === undefined ? failures.neverSettles() : { success: true, output: this.#output });
  }

  #tell(method: 'open' | 'run' | 'fail' | 'answer' | 'finish', ...args: QuickJSHandle[]): void {
    this.instance.vm.callMethod(this.#guest, method, args).unwrap().dispose();
    for (const arg of args) arg.dispose();
  }

  #hostFunctions(): Record<string, VmFunctionImplementation<QuickJSHandle>> {
    const { vm } = this.instance;
    const text = (quoted: QuickJSHandle): string => JSON.parse(vm.getString(quoted)) as string;
    return {
      call: (tool, json, length) => {
        this.#call(vm.getString(tool), json, vm.getNumber(length));
        return vm.newNumber(this.#callsMade);
      },
      fits: (length) => (this.#fits(vm.getNumber(length)) ? vm.true : vm.false),
      succeed: (output) => void (this.#output = text(output)),
      fail: (error, stack, unhandled) => this.#fail(text(error), text(stack), vm.getNumber(unhandled)),
    };
  }

  #call(tool: string, input: QuickJSHandle, length: number): void {
    const ordinal = ++this.#callsMade;
    if (this.instance.overflowed()) return this.#end(failures.tooDeep());
    if (ordinal > this.#limits.calls) return this.#end(failures.tooManyCalls(this.#limits));
    if (length > failures.MAX_INPUT_LENGTH) return this.#end(failures.tooMuchInput(tool, length));
    this.post({ type: 'call', ordinal, tool, json: this.instance.vm.getString(input) });
  }

  #fits(length: number): boolean {
    if (length <= this.#limits.outputLength) return true;
    this.#end(failures.tooMuchOutput(length, this.#limits));
    return false;
  }

  #fail(error: string, stack: string, unhandled: number): void {
    // A request for 2 GB or more fails before the memory is asked to grow.
    if (error === 'InternalError: out of memory') return this.#end(failures.tooMuchMemory(this.#limits));
    const explained = (text: string): ScriptOutcome =>
      failures.failure(explain(text, stack, this.#lines) + failures.unhandledNote(unhandled));
    if (!error.endsWith('Error: stack overflow')) return this.#end(explained(error));
    this.post({ type: 'ended', outcome: explained(failures.tooDeep().output) });
  }

  #end(outcome: ScriptOutcome): void {
    this.post({ type: 'ended', outcome: this.instance.overflowed() ? failures.tooDeep() : outcome });
  }
}

/** V8 and JavaScriptCore throw a RangeError, and SpiderMonkey an InternalError. */
function isStackOverflow(error: unknown): boolean {
  return /call stack|too much recursion/i.test(messageOf(error));
}
