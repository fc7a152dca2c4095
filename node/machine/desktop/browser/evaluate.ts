// Runs a model's code in a page.
import { Script } from 'node:vm';
import { BROWSER_LIMITS } from '../../../../core/tools/desktop/limits.ts';
import { figure } from '../../../../core/tools/wording.ts';
import { onAbort, ignore } from '../../../../core/util/async.ts';
import { LanyardError } from '../../../../core/util/errors.ts';
import type { Json } from '../../../../core/util/json.ts';
import type { Tabs } from './tabs.ts';

/** It is only parsed here, never run. */
function parses(source: string): boolean {
  try {
    return Boolean(new Script(source));
  } catch {
    return false;
  }
}

/** Models write an expression, statements, or the body of an async function. */
const runnable = (code: string): string =>
  [`(async () => (${code.replace(/;\s*$/, '')}\n))()`, code, `(async () => {${code}\n})()`].find(parses) ??
  code;

/** Runs in the page, so that no more than the limit is carried over. */
async function asJson(result: unknown, limit: number): Promise<string | undefined> {
  const value: unknown = typeof result === 'function' ? await result() : result;
  const text = JSON.stringify(value, (_key, part) => part?.outerHTML ?? part) ?? 'null';
  return text.length > limit ? undefined : text;
}

export async function evaluate(code: string, tabs: Tabs, signal: AbortSignal): Promise<Json> {
  const { valueLength } = BROWSER_LIMITS;
  const page = tabs.require();
  // Nothing else ends code that is running.
  const cancel = onAbort(signal, () => void tabs.close(page));
  try {
    const handle = await page.evaluateHandle(runnable(code));
    const json = await handle.evaluate(asJson, valueLength);
    handle.dispose().catch(ignore);
    // The page may have replaced its JSON.
    if (typeof json === 'string' && json.length <= valueLength) return JSON.parse(json) as Json;
    throw new LanyardError('too_large', `The result is over ${figure(valueLength)} characters. Return less.`);
  } finally {
    cancel();
  }
}
