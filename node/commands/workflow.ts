import { basename, extname } from 'node:path';
import type { Workflows } from '../../core/tools/host/workflows.ts';
import { hasCode, messageOf } from '../../core/util/errors.ts';
import { lanyardHome } from '../home.ts';
import { fileWorkflows } from '../scripts/workflows.ts';
import { plain, say, warn } from '../terminal/print.ts';
import { defineCommand, table, usage } from './command.ts';
import { PRESETS, readScript, runCode, SCRIPT_FLAGS } from './script.ts';
import { oneOf } from './values.ts';

const saved = (): Workflows => fileWorkflows(lanyardHome());

export const save = defineCommand({
  argument: 'FILE',
  summary: 'Save a script by name, as a workflow.',
  flags: {
    name: { value: 'NAME', help: "Its name (default: the file's, without the extension)" },
    description: { value: 'TEXT', help: 'What it does' },
    limits: SCRIPT_FLAGS.limits,
    replace: { help: 'Replace the workflow that has this name' },
  },
  async run({ name: given, description, limits: preset, replace }, file) {
    const name = given ?? basename(file, extname(file));
    const draft = { name, description, limits: oneOf('limits', preset, PRESETS), code: readScript(file) };
    await saved()
      .save({ ...draft, by: 'owner', savedAt: Date.now() }, { replace })
      .catch((error: unknown) => {
        throw hasCode(error, 'name_taken')
          ? usage(`${messageOf(error)} To replace it, add --replace.`)
          : error;
      });
    say(`Saved. Run it with: lanyard workflow run ${name.includes(' ') ? `"${name}"` : name}`);
    return 0;
  },
});

export const list = defineCommand({
  summary: 'List the saved workflows.',
  flags: { json: { help: 'Print them, with their code, as JSON' } },
  async run({ json }) {
    const all = await saved().list();
    const rows = all.map(({ name, limits = 'default', by, description = '' }) => [
      name,
      limits,
      by,
      description.replace(/\s+/g, ' '),
    ]);
    if (json) say(JSON.stringify(all));
    else if (all.length) say(plain(table([['NAME', 'LIMITS', 'SAVED BY', 'DESCRIPTION'], ...rows])));
    else warn('No workflow is saved. `lanyard workflow save FILE` saves one.');
    return 0;
  },
});

export const show = defineCommand({
  argument: 'NAME',
  summary: "Print a workflow's code.",
  flags: {},
  async run(_flags, name) {
    const code = (await saved().get(name)).code.replace(/\n$/, '');
    say(process.stdout.isTTY ? plain(code) : code);
    return 0;
  },
});

export const run = defineCommand({
  argument: 'NAME',
  summary: 'Run a saved workflow, with no model.',
  flags: { ...SCRIPT_FLAGS, limits: { value: 'PRESET', help: `${PRESETS.join(', ')} (default: as saved)` } },
  run: (flags, name) => runCode(flags, () => saved().get(name)),
});

export const remove = defineCommand({
  argument: 'NAME',
  summary: 'Remove a saved workflow.',
  flags: {},
  async run(_flags, name) {
    await saved().remove(name);
    say(`Removed ${plain(name)}.`);
    return 0;
  },
});
