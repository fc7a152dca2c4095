// PowerShell is read only where it is one plain command. Anything more counts as unread.
import { literal, programOf, shown, tableOf } from './args.ts';
import { READING_LIMITS } from './limits.ts';
import type { Reading } from './reading.ts';
import { Survey, Unreadable } from './survey.ts';

/** Bare words, and strings with nothing to expand. Neither holds what cmd.exe would act on in a batch file's arguments. */
const WORD = /[\w./\\:=+~*?-]+|'[\w ./\\:=+~*?,;@#$(){}[\]-]*'|"[\w ./\\:=+~*?,;@#(){}[\]-]*"/g;
const KEYWORD =
  /^(\.|return|throw|exit|break|continue|using|param|start|saps|start-process|start-job|sajb|invoke-\w+|iex|icm|ii|(set|new)-alias|[sn]al)$/;

/** The names that PowerShell has for one command. The first is its own. */
const ALIASES = [
  'remove-item rm ri del erase rd rmdir',
  'copy-item cp cpi copy',
  'move-item mv mi move',
  'rename-item ren rni',
  'get-content cat gc type',
  'get-childitem ls gci dir',
  'set-location cd sl chdir',
  'stop-process kill spps',
  'new-item ni',
  'select-string sls',
];

const PROBLEM = 'Of PowerShell, only one plain command with literal words can be read.';

export function readPowerShell(command: string): Reading {
  const unread = { parts: [], mentions: [], setsVariables: false, problem: PROBLEM };
  const text = command.trim();
  if (text.length > READING_LIMITS.words || !/^w( +w)*$/.test(text.replace(WORD, 'w')) || /^['"]/.test(text))
    return unread;
  const [name = '', ...words] = (text.match(WORD) ?? []).map((word) => word.replace(/^['"]|['"]$/g, ''));
  const program = programOf(name);
  const survey = new Survey(() => {
    throw new Unreadable();
  });
  const setting = { shell: 'pwsh', depth: 0, within: [] };
  const args = words.map((word) =>
    /[*?]/.test(word) ? { shape: word.replace(/[*?]/g, '\0'), path: word, many: true } : literal(word),
  );
  const others = tableOf(Object.fromEntries(ALIASES.map((row) => [row, row.split(' ')]))).get(program) ?? [];
  try {
    survey.program([literal(name), ...args], text, setting);
    for (const other of others.filter((one) => one !== program)) {
      const all = [literal(other), ...args];
      survey.program(all, shown(all), { ...setting, depth: 1, implied: true });
    }
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    survey.problem = PROBLEM;
  }
  // These start what their arguments name, and drives such as `Env:` and `Alias:` are not files.
  if (
    KEYWORD.test(program) ||
    name === '.' ||
    /[*?]/.test(name) ||
    words.some((word) => /^(env|alias|function|variable):/i.test(word))
  ) {
    survey.problem = PROBLEM;
  }
  return survey.finish();
}
