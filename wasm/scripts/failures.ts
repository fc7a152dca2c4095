// The limits that no preset changes, and the words for each way in which a script can fail.
import type { ScriptLimits, ScriptOutcome } from '../../core/tools/script-engine.ts';

const KB = 1024;
const MB = 1024 * KB;

export const STACK_BYTES = 256 * KB;
export const MAX_CODE_LENGTH = MB;
/** The longest input of one call, in characters of JSON. */
export const MAX_INPUT_LENGTH = 32 * MB;

const count = (n: number): string => n.toLocaleString('en-US');
const LARGER = 'or choose larger limits (quick, default, extended)';

export const failure = (output: string): ScriptOutcome => ({ success: false, output });

export const stopped = (): ScriptOutcome => failure('The script was stopped.');

export const broken = (reason: string): ScriptOutcome =>
  failure(`The script engine failed: ${reason}. Check what the script's calls have done, then run it again.`);

export const neverSettles = (): ScriptOutcome =>
  failure(
    'The script awaits a promise that can never settle, since no tool call is under way. ' +
      'Make sure that each promise is resolved or rejected.',
  );

/** What follows the first of `errors` rejections that nothing handled. */
export function unhandledNote(errors: number): string {
  if (errors === 0) return '';
  const more = errors > 1 ? `, or ${count(errors - 1)} more` : '';
  return (
    `\nNothing awaited or caught this error${more}. The rest of the script ran on, and what it did stays done. ` +
    'Await each tool call and async function.'
  );
}

export const tooManyCalls = ({ calls }: ScriptLimits): ScriptOutcome =>
  failure(`The script went over its limit of ${count(calls)} tool calls. Make fewer calls, ${LARGER}.`);

export const tooManyOperations = ({ operations }: ScriptLimits): ScriptOutcome =>
  failure(
    `The script went over its limit of ${count(operations)} operations. ` +
      `Look for an endless loop or a runaway regular expression, ${LARGER}.`,
  );

export const tooMuchTime = ({ timeoutMs }: ScriptLimits): ScriptOutcome =>
  failure(`The script timed out: its time limit is ${timeoutMs} ms. Do less in one script, ${LARGER}.`);

export const tooMuchMemory = ({ memoryBytes }: ScriptLimits): ScriptOutcome =>
  failure(
    `The script went over its memory limit of ${count(memoryBytes / MB)} MB. ` +
      `Hold less data at once, ${LARGER}.`,
  );

export const tooDeep = (): ScriptOutcome =>
  failure(
    `The script went over its stack limit of ${STACK_BYTES / KB} KB. ` +
      'Look for endless recursion or for data that is nested too deeply, and use a loop in place of recursion.',
  );

export const tooMuchOutput = (length: number, { outputLength }: ScriptLimits): ScriptOutcome =>
  failure(
    `The script returned ${count(length)} characters, over its output limit of ${count(outputLength)}. ` +
      'Return a summary, or write the data to a file.',
  );

export const tooMuchInput = (tool: string, length: number): ScriptOutcome =>
  failure(
    `The input of ${tool} has ${count(length)} characters, over the limit of ${count(MAX_INPUT_LENGTH)}. ` +
      'Split it over several calls.',
  );

export const tooMuchCode = (length: number): ScriptOutcome =>
  failure(
    `The script has ${count(length)} characters, over the code size limit of ${count(MAX_CODE_LENGTH)}. ` +
      'Keep its data in a file, and read that with tools.file_read.',
  );
