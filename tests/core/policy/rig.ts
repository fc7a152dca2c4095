// Verdicts from a real executor, with no call let through to its effect.
import type { CallRequest } from '../../../core/tools/call.ts';
import { project } from '../tools/project.ts';

type Terms = Partial<CallRequest> & { allow?: string[]; ask?: string[]; deny?: string[] };

export const write = (path: string) => ['file_write', { path, content: 'x' }] as const;
export const read = (path: string) => ['file_read', { path }] as const;
export const bash = (command: string) => ['bash', { command }] as const;

export function court(options?: Parameters<typeof project>[0]) {
  const p = project(options);
  function call(
    [tool, input]: readonly [string, object],
    { allow = [], ask = [], deny = [], ...terms }: Terms = {},
  ) {
    const rules = Object.entries({ allow, ask, deny }).flatMap(([action, texts]) =>
      texts.map((text) => ({ action: action as any, text, source: 'this session' })),
    );
    const beforeEffect = () => Promise.reject(new Error('Held before its effect.'));
    return p.call(tool, input, { mode: 'ask', rules, beforeEffect, ...terms });
  }
  async function verdict(...args: Parameters<typeof call>) {
    const { status, decision, text } = await call(...args);
    if (status !== 'ask' && !decision) throw new Error(text);
    return status === 'ask' ? 'ask' : decision.outcome === 'refused' ? 'deny' : 'allow';
  }
  /** Takes the offer at that place among those made. */
  async function always(what: readonly [string, object], terms: Terms = {}, at = 0) {
    const { digest, offers } = await call(what, terms);
    return call(what, { ...terms, approval: digest, remember: offers.at(at) });
  }
  const settings = (value: object, file = '.lanyard/settings.json') => p.write(file, JSON.stringify(value));
  return { ...p, run: p.call, call, verdict, always, settings };
}
