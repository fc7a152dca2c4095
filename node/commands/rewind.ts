import { abandonTurn } from '../../core/agent/recover.ts';
import type { Drive } from '../../core/agent/host.ts';
import { gistOf } from '../../core/session/rewind-words.ts';
import type { RewindOutcome, RewindPreview } from '../../core/session/rewind.ts';
import { Rewinder } from '../../core/session/rewinder.ts';
import { Session } from '../../core/session/session.ts';
import { Transcript } from '../../core/session/transcript.ts';
import type { Item } from '../../core/session/view.ts';
import { projectOf } from '../../core/tools/git/worktree-place.ts';
import { lanyardHome } from '../home.ts';
import { TerminalModels } from '../models/terminal-models.ts';
import { FileSessions, findSession, openIdle } from '../store/sessions.ts';
import { driveInTerminal } from '../terminal/drive.ts';
import { TerminalMachines } from '../terminal/machines.ts';
import { bold, dim, plain, say, warn } from '../terminal/print.ts';
import { canAsk, confirm, readChoice } from '../terminal/questions.ts';
import { previewLines } from '../terminal/rewind.ts';
import { INTERRUPTED, interruption } from '../terminal/signals.ts';
import { defineCommand, table, usage, type Values } from './command.ts';
import { DIR_FLAG, folderOf } from './values.ts';

const FLAGS = {
  files: { help: 'Rewind only the files' },
  conversation: { help: 'Rewind only the conversation' },
  undo: { help: 'Undo the latest rewind' },
  preview: { help: 'Show what would change, with diffs, and change nothing' },
  yes: { help: 'Do not ask first' },
  partial: { help: 'Go on without a folder that cannot be rewound, such as one that is offline' },
  session: {
    value: 'ID',
    help: 'The session; the start of its id is enough (default: the latest of this folder)',
  },
  dir: DIR_FLAG,
  json: { help: 'Print the turns, or the changes and the outcome, as JSON' },
};

type Flags = Values<typeof FLAGS>;
type Turn = Extract<Item, { kind: 'user' }>;

export const rewind = defineCommand({
  argument: '[TURN]',
  summary:
    'Undo files, conversation or both, to before a turn. TURN is a number or `last`; without it, the turns are listed.',
  flags: FLAGS,
  async run(flags, argument) {
    if (flags.undo && argument) throw usage('Give a turn or --undo, not both.');
    const signal = interruption();
    const home = lanyardHome();
    const session = await sessionOf(new FileSessions(home), flags);
    const target = await targetOf(session, flags, argument, signal);
    if (!target) return signal.aborted ? INTERRUPTED : 0;

    // The folder that the session began in may be gone, and its conversation can still be rewound.
    const { begunIn } = session.settings;
    const machines = await TerminalMachines.open(home, begunIn ?? '.').catch(() =>
      TerminalMachines.open(home, home),
    );
    const terminal = { session, machines, models: new TerminalModels(home) };
    return driveInTerminal(terminal, (drive) => goBack(drive, target, flags, signal)).catch(
      (error: unknown) => {
        if (signal.aborted) return INTERRUPTED;
        throw error;
      },
    );
  },
});

async function sessionOf(store: FileSessions, flags: Flags): Promise<Session> {
  const dir = folderOf(flags.dir);
  const latest = (): string | undefined => store.latestIn(dir) ?? store.latestIn(projectOf(dir));
  const id = flags.session === undefined ? latest() : findSession(store, flags.session);
  if (!id) throw usage(`No session was begun in ${dir}. Go to its folder, or name it with --session.`);
  return openIdle(store, id);
}

/** `undefined` if the turns were only listed. */
async function targetOf(
  session: Session,
  flags: Flags,
  argument: string,
  signal: AbortSignal,
): Promise<Item | undefined> {
  const items = session.tree.fold(Transcript).since(0);
  if (flags.undo) {
    const latest = items.findLast(({ kind }) => kind === 'rewind');
    if (!latest) throw usage('This session has no rewind to undo.');
    return latest;
  }
  const turns = items.filter((item) => item.kind === 'user');
  if (!argument) list(session, turns, flags);
  const question = bold('Go back to before which turn? ') + dim('(Enter for none) ');
  const chosen =
    argument || (canAsk && !flags.json && turns.length ? await readChoice(question, signal) : '');
  if (!chosen) return undefined;
  const turn = /^last$/i.test(chosen)
    ? turns.at(-1)
    : /^\d+$/.test(chosen)
      ? turns[Number(chosen) - 1]
      : undefined;
  if (turn) return turn;
  const remedy = turns.length
    ? `Give a number from 1 to ${turns.length}, or \`last\`.`
    : 'This session has none.';
  throw usage(`There is no turn ${JSON.stringify(chosen)}. ${remedy}`);
}

function list(session: Session, turns: Turn[], { json }: Flags): void {
  if (json) {
    const listed = turns.map(({ id, at, text }, index) => ({ turn: index + 1, id, at: new Date(at), text }));
    return say(JSON.stringify({ session: session.id, turns: listed }));
  }
  const when = (at: number): string =>
    new Date(at).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
  say(bold(`Session ${session.id.slice(0, 8)}`));
  if (!turns.length) return say('It has no turn left. `lanyard rewind --undo` brings them back.');
  say(table(turns.map((turn, index) => [String(index + 1), when(turn.at), plain(gistOf(turn))])));
  if (!canAsk) say('`lanyard rewind TURN` goes back to before that turn.');
}

async function goBack(drive: Drive, target: Item, flags: Flags, signal: AbortSignal): Promise<number> {
  const { session, host } = drive;
  // What a process that died had left open.
  await abandonTurn(drive);
  for (const { id } of session.notes.pending('message', 'resume')) await session.withdraw(id);

  const scope = {
    files: flags.files || !flags.conversation,
    conversation: flags.conversation || !flags.files,
  };
  const rewinder = new Rewinder(session, host, signal);
  const preview = await rewinder.preview(target.id, scope);
  if (!flags.json) {
    const heading = target.kind === 'user' ? `Back to before “${gistOf(target)}”` : 'Undo the latest rewind';
    say(
      [
        bold(plain(heading)),
        ...previewLines(preview, { ...scope, diffs: flags.preview, undo: flags.undo }),
      ].join('\n'),
    );
  }
  const outcome = await decided(preview, flags, scope.conversation, signal).then((go) =>
    go === true
      ? rewinder.rewind({
          to: target.id,
          conversation: scope.conversation,
          files: scope.files ? preview.places : undefined,
        })
      : { text: '', failures: go ? [go] : [] },
  );
  report(session, preview, outcome, flags);
  return signal.aborted && !outcome.text ? INTERRUPTED : outcome.failures.length ? 1 : 0;
}

/** Whether to go ahead, or what stands in the way. */
async function decided(
  { places }: RewindPreview,
  flags: Flags,
  conversation: boolean,
  signal: AbortSignal,
): Promise<boolean | string> {
  if (flags.preview) return false;
  const missing = [...new Set(places.filter(({ problem }) => problem).map(({ node }) => node))].join(', ');
  const asks = !flags.yes && canAsk && !flags.json;
  if (!conversation && !places.some(({ count }) => count))
    return missing && `Nothing was changed: the files on ${missing} cannot be rewound.`;
  if (asks)
    return (await confirm(bold(missing ? plain(`Rewind without ${missing}?`) : 'Rewind?'), signal)) ?? false;
  if (missing && !flags.partial)
    return `Nothing was changed: the files on ${missing} cannot be rewound. Add --partial to go on without them.`;
  return flags.yes || 'Nothing was changed, as nobody is here to agree. Add --yes to rewind.';
}

function report(
  session: Session,
  preview: RewindPreview,
  { text, message, failures }: RewindOutcome,
  flags: Flags,
): void {
  if (flags.json) {
    const outcome = { success: !failures.length, rewound: Boolean(text), session: session.id, ...preview };
    return say(JSON.stringify({ ...outcome, message: message?.text, failures }));
  }
  if (text) say(`\n${plain(text)} ${dim('`lanyard rewind --undo` undoes this.')}`);
  if (message?.text)
    say(
      `\nYour message, to edit and send with \`lanyard run --session ${session.id.slice(0, 8)}\`:\n${plain(message.text)}`,
    );
  for (const failure of failures) warn(failure);
}
