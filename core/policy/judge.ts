// What a mode, with some allow rules, makes of a call.
import { type Concern, concernsOf, type Project } from './concerns.ts';
import type { Mode } from './modes.ts';
import type { RuleInForce, Verdict } from './policy.ts';
import { nameOfRule } from './rules.ts';
import type { Subject } from './subject.ts';

/** What each mode lets pass. It asks about the rest, but for `dont-ask`, which refuses it. */
const PASSES: Record<Mode, readonly Concern['kind'][]> = {
  plan: [],
  ask: [],
  'accept-edits': ['writes'],
  'trust-project': ['writes', 'runs', 'online'],
  'dont-ask': ['writes', 'runs', 'online', 'reads-outside'],
  bypass: ['writes', 'runs', 'online', 'reads-outside', 'dangerous'],
};

export interface Judgement {
  verdict: Verdict;
  /** The points that neither the mode nor a rule settles. */
  open: Concern[];
}

export function judge(
  subject: Subject,
  mode: Mode,
  allows: readonly RuleInForce[],
  project: Project,
): Judgement {
  const by = `${mode} mode`;
  if (mode === 'plan' && subject.facts.effect !== 'reads' && subject.reach !== 'own')
    return {
      verdict: { action: 'deny', by, reason: 'Plan mode only reads. Describe the step instead.' },
      open: [],
    };

  const minded = concernsOf(subject, project).filter(({ kind }) => !PASSES[mode].includes(kind));
  const settlers = minded.map(({ settledBy }) => settledBy?.(allows));
  const open = minded.filter((_, at) => !settlers[at]);
  const worst = open.find(({ kind }) => kind === 'dangerous') ?? open.find(({ reason }) => reason) ?? open[0];
  if (!worst) {
    const rules = [...new Set(settlers as RuleInForce[])].map(nameOfRule);
    return { verdict: { action: 'allow', by: rules.join(' and ') || by }, open };
  }
  const reason =
    worst.reason ?? `In ${by}, ${worst.kind === 'runs' ? 'a command' : 'a change to a file'} needs approval.`;
  return { verdict: unlessSilent(mode, { action: 'ask', by, reason }), open };
}

export function unlessSilent(mode: Mode, verdict: Verdict): Verdict {
  if (mode !== 'dont-ask' || verdict.action !== 'ask') return verdict;
  return {
    ...verdict,
    action: 'deny',
    reason: `${verdict.reason} In dont-ask mode, that is refused rather than asked about.`,
  };
}
