// Which deny or ask rule catches a call.
import { matchesUrl } from './host-patterns.ts';
import type { RuleInForce } from './policy.ts';
import { isAboutHosts, namesTool } from './rules.ts';
import { catches } from './shell/patterns.ts';
import { brief, type Subject } from './subject.ts';

export interface Catch {
  rule: RuleInForce;
  /** What was caught, for a message. */
  what: string;
  /** False if that depends on words that are known only when the command runs. */
  isSure: boolean;
}

export const isAboutWrites = ({ tool }: RuleInForce): boolean =>
  tool === 'file_write' || tool === 'file_edit';

/** Whether the rule keeps this tool from this file. What may not be read may not be edited: a diff would show it. */
export function catchesPath(rule: RuleInForce, { facts }: Subject, path: string): boolean {
  const binds =
    namesTool(rule, facts.tool) ||
    rule.tool === 'file_read' ||
    (facts.effect !== 'reads' && isAboutWrites(rule));
  return binds && takesIn(rule, path);
}

/** A host that may not be fetched may not be browsed. */
export function catchesUrl(rule: RuleInForce, { facts }: Subject, url: URL): boolean {
  if (!namesTool(rule, facts.tool) && !(rule.tool === 'web_fetch' && rule.pattern)) return false;
  return !rule.pattern || matchesUrl(rule.pattern, url, true);
}

export const takesIn = ({ pattern, place }: RuleInForce, path: string): boolean =>
  !pattern || Boolean(place?.holds(path));

export const urlOf = ({ facts: { url } }: Subject): URL | undefined =>
  url && URL.canParse(url) ? new URL(url) : undefined;

export function catchesOf(rules: readonly RuleInForce[], subject: Subject): Catch[] {
  return rules.flatMap((rule) => (rule.action === 'allow' ? [] : (catchOf(rule, subject) ?? [])));
}

function catchOf(rule: RuleInForce, subject: Subject): Catch | undefined {
  const { facts, spelt, reading } = subject;
  const sure = (what?: string): Catch | undefined =>
    what === undefined ? undefined : { rule, what, isSure: true };
  const { pattern } = rule;
  if (!pattern && namesTool(rule, facts.tool)) return sure(facts.tool);
  if (reading && isAboutWrites(rule))
    return sure(
      reading.mentions.find(
        ({ path, effect, guess }) => path && !guess && effect === 'writes' && takesIn(rule, path),
      )?.path,
    );
  if (reading && pattern && namesTool(rule, facts.tool)) {
    const fits = reading.parts.map((part) => catches(pattern, part));
    const caught = reading.parts[fits.indexOf('yes')];
    if (caught) return sure(`\`${brief(caught.text)}\``);
    const doubted = reading.parts[fits.indexOf('maybe')]?.text ?? (reading.problem && facts.command);
    return doubted ? { rule, what: `\`${brief(doubted)}\``, isSure: false } : undefined;
  }
  const url = urlOf(subject);
  if (url && catchesUrl(rule, subject, url)) return sure(brief(url.href));
  const path = [...facts.paths, ...spelt].find((real) => catchesPath(rule, subject, real));
  if (path) return sure(path);
  // A pattern that means nothing to this tool must not leave it unguarded.
  const isBlind =
    namesTool(rule, facts.tool) && !facts.paths.length && !isAboutHosts(rule) && !rule.tool.endsWith('*');
  return isBlind ? sure(facts.tool) : undefined;
}
