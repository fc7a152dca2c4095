// A fresh QuickJS, held to limits from outside: its own either do not hold or can be caught.
import variant from '@jitl/quickjs-wasmfile-release-sync';
import { newQuickJSWASMModuleFromVariant, newVariant, type QuickJSContext } from 'quickjs-emscripten-core';
import type { ScriptLimits, ScriptOutcome } from '../../core/tools/script-engine.ts';
import { STACK_BYTES, tooDeep, tooManyOperations, tooMuchMemory } from './failures.ts';

const PAGE_BYTES = 65_536;
/** The 16 MB that this build of QuickJS starts with. */
const INITIAL_PAGES = 256;
/** Emscripten asks for 20%, 10% and then 5% more memory before it fails an allocation. */
const GROW_ATTEMPTS = 3;
/** QuickJS polls for an interrupt once in this many calls, branches and steps of a regular expression. */
const OPERATIONS_PER_POLL = 10_000;
/** How far past the stack limit QuickJS may go before it throws. */
const STACK_MARGIN_BYTES = 16 * 1024;

export interface Instance {
  vm: QuickJSContext;
  /** Whether the stack has ever gone past its limit, even if the script caught the error. */
  overflowed(): boolean;
  /** From now on `exceed` is told of a limit at the moment it is passed, before the script can react. */
  watch(limits: ScriptLimits, exceed: (outcome: ScriptOutcome) => void): void;
}

export async function instantiate(wasmModule: WebAssembly.Module, memoryBytes: number): Promise<Instance> {
  let onFull = (): void => {};
  const wasmMemory = boundedMemory(memoryBytes, () => onFull());
  const quickjs = await newQuickJSWASMModuleFromVariant(newVariant(variant, { wasmModule, wasmMemory }));
  // The stack grows down from where the heap begins, which is where the first allocation lands.
  const stackTop = quickjs.getFFI().QTS_NewRuntime();

  // Fresh memory is all zeros, so a stack that reached the margin has left its marks there.
  const margin = stackTop - STACK_BYTES - STACK_MARGIN_BYTES;
  const overflowed = (): boolean =>
    !isBlank(new Int32Array(wasmMemory.buffer, margin, STACK_MARGIN_BYTES / 4));

  const runtime = quickjs.newRuntime({ maxStackSizeBytes: STACK_BYTES + STACK_MARGIN_BYTES });
  const watch: Instance['watch'] = (limits, exceed) => {
    let operations = 0;
    onFull = () => exceed(tooMuchMemory(limits));
    runtime.setInterruptHandler(() => {
      operations += OPERATIONS_PER_POLL;
      if (overflowed()) exceed(tooDeep());
      else if (operations > limits.operations) exceed(tooManyOperations(limits));
      else return false;
      return true;
    });
  };
  return { vm: runtime.newContext(), overflowed, watch };
}

/** A plain loop, since it runs at every poll. */
function isBlank(words: Int32Array): boolean {
  for (let i = 0; i < words.length; i++) if (words[i] !== 0) return false;
  return true;
}

function boundedMemory(bytes: number, onFull: () => void): WebAssembly.Memory {
  const maximum = Math.max(INITIAL_PAGES, Math.floor(bytes / PAGE_BYTES));
  const memory = new WebAssembly.Memory({ initial: INITIAL_PAGES, maximum });
  const grow = memory.grow.bind(memory);
  let attempts = 0;
  memory.grow = (pages) => {
    try {
      const before = grow(pages);
      attempts = 0;
      return before;
    } catch (error) {
      if (++attempts === GROW_ATTEMPTS) onFull();
      throw error;
    }
  };
  return memory;
}
