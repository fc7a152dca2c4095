// The flags that say what a session may do.
import type { Permissions } from '../../core/policy/grants.ts';
import { type Action, ACTIONS, MAX_RULES, parseRule } from '../../core/policy/rules.ts';
import { toolNames } from '../../core/tools/catalogue.ts';
import { messageOf } from '../../core/util/errors.ts';
import { usage, type Values } from './command.ts';

const rule = (help: string): { value: string; many: true; help: string } => ({
  value: 'RULE',
  many: true,
  help: `${help}; may be repeated`,
});

export const PERMISSION_FLAGS = {
  allow: rule("Run what fits without asking, such as 'bash(npm test *)'"),
  ask: rule('Ask about what fits, in every mode'),
  deny: rule("Refuse what fits, in every mode, such as 'file_read(secrets/**)'"),
  trust: { help: "Count what the project's .lanyard/settings.json grants, this once" },
  sandbox: { help: 'Confine commands to the project folder, with no network' },
};

/** A session that goes on keeps what restricted it. What widens must be given each time. */
export function permissionsOf(
  flags: Values<typeof PERMISSION_FLAGS>,
  earlier: Permissions = {},
): Permissions | undefined {
  const lists = ACTIONS.map((action) => {
    const kept = action === 'allow' ? [] : (earlier[action] ?? []);
    const rules = [...new Set([...kept, ...(flags[action] ?? []).map((text) => checked(action, text))])];
    if (rules.length > MAX_RULES)
      throw usage(`A session has at most ${MAX_RULES} ${action} rules. Use wider patterns.`);
    return [action, rules.length ? rules : undefined];
  });
  const given = [...lists, ['trust', flags.trust], ['sandbox', flags.sandbox ?? earlier.sandbox]].filter(
    ([, value]) => value,
  );
  return given.length ? Object.fromEntries(given) : undefined;
}

function checked(action: Action, text: string): string {
  try {
    return parseRule({ action, text, source: '' }, toolNames).text;
  } catch (error) {
    throw usage(`--${action}: ${messageOf(error)}`);
  }
}
