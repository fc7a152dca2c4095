// Checkpoints: copies of a project from before each turn, in a store of Lanyard's own.
import { isWithin } from '../../../policy/paths.ts';
import { hashOf } from '../../../util/bytes.ts';
import { type Clock, systemClock } from '../../../util/clock.ts';
import { messageOf } from '../../../util/errors.ts';
import { CHECKPOINT_LIMITS, type CheckpointLimits } from '../limits.ts';
import type { Checkpoints, Moment, Project, Span } from '../machine.ts';
import { describe } from './describe.ts';
import type { ProjectDisk, Shelf } from './parts.ts';
import { type Plan, planFor, visible } from './plan.ts';
import { apply, changedMeanwhile, secure, wayBack } from './restore.ts';
import { filledIn, foldersAbove, pathsOf, type Snapshot } from './snapshot.ts';
import { Store } from './store.ts';
import { type Surroundings, Survey } from './survey.ts';
import { keepWarning, leftNotes, partialNote, uncoveredWarning } from './wording.ts';

const REMEMBERED = 200;

export interface KeeperOptions {
  disk: ProjectDisk;
  shelf: Shelf;
  clock?: Clock;
  limits?: Partial<CheckpointLimits>;
}

interface Prospect {
  survey: Survey;
  present: Snapshot;
  plan: Plan;
  /** The earliest turn that has a checkpoint, and why that is not whole. */
  first?: { turn: string; partial: Snapshot['partial'] };
}

export class Keeper implements Checkpoints {
  readonly #around: Surroundings;
  readonly #shelf: Shelf;
  /**
   * Checkpoints that need no more work, each with the paths that it passed over as ignored.
   * One that failed is among them: a second try would keep the middle of a turn.
   */
  readonly #settled = new Map<string, Set<string>>();
  readonly #warned = new Map<string, true>();

  constructor({ disk, shelf, clock = systemClock, limits: chosen }: KeeperOptions) {
    const limits = { ...CHECKPOINT_LIMITS, ...chosen };
    this.#shelf = shelf;
    this.#around = { disk, clock, limits, store: new Store(shelf, clock, limits) };
  }

  keep: Checkpoints['keep'] = async (moment, signal) => {
    const name = nameOf(moment, moment.turn);
    const attempt = async (): Promise<string | undefined> =>
      this.#settled.has(name) ? undefined : this.#keep(name, moment, signal);
    const made = this.#settled.has(name)
      ? undefined
      : await this.#shelf.alone(attempt, signal).catch((error: unknown) => {
          signal.throwIfAborted();
          remember(this.#settled, name, new Set());
          const cause = messageOf(error).replace(/\.$/, '');
          return `No checkpoint could be made, so this turn's changes to files cannot be rewound: ${cause}.`;
        });
    const news = [made, uncoveredWarning(moment, this.#settled.get(name))].filter(
      (warning) => warning && remember(this.#warned, `${moment.session} ${warning}`, true),
    );
    return news.join(' ') || undefined;
  };

  preview: Checkpoints['preview'] = (span, mayRead, signal) =>
    this.#shelf.alone(async () => {
      const { survey, plan, first } = await this.#prospect(span, signal);
      const changes = visible(plan.changes);
      const notes = leftNotes(plan);
      const partly = partialNote(span.dir, first?.partial, this.#around.limits);
      if (partly) notes.unshift(partly);
      const preview = {
        v: 1 as const,
        dir: span.dir,
        ...(first && { from: first.turn }),
        state: plan.state,
        count: changes.length,
        changes: await describe(this.#around, survey, changes, mayRead),
        notes,
      };
      return { preview, touched: plan.touched };
    }, signal);

  restore: Checkpoints['restore'] = (span, { state, undo }, signal) =>
    this.#shelf.alone(async () => {
      const { survey, present, plan } = await this.#prospect(span, signal);
      if (plan.state !== state) throw changedMeanwhile(span.dir);
      await secure(this.#around, survey, plan.changes);
      const { store } = this.#around;
      const name = nameOf(span, undo);
      await store.save(name, wayBack(present, plan, await store.load(name)));
      signal.throwIfAborted();
      return apply(this.#around, survey, plan.changes);
    }, signal);

  async #keep(name: string, moment: Moment, signal: AbortSignal): Promise<string | undefined> {
    const { store, limits } = this.#around;
    const { dir, paths = [] } = moment;
    const survey = new Survey(this.#around, moment, signal);
    const earlier = await store.load(name);
    const snapshot = earlier ?? (await this.#survey(survey, moment));
    if (snapshot.partial) {
      const inside = paths.filter((path) => path !== dir && isWithin(dir, path));
      for (const path of inside.map((real) => real.slice(survey.absolute('').length))) {
        for (const step of [...foldersAbove(path), path])
          if (!snapshot.entries.has(step))
            snapshot.entries.set(step, await survey.entryAt(step, limits.fileBytes));
      }
      await store.save(name, snapshot);
    } else {
      if (!earlier) await store.copy(nameOf(moment), name);
      remember(this.#settled, name, new Set(pathsOf(snapshot, 'ignored')));
    }
    // The checkpoint is made, whatever becomes of the housekeeping.
    await store.pruneIfDue().catch(() => {});
    return keepWarning(dir, snapshot, limits);
  }

  /** The folder's latest whole snapshot is kept too, to say which files need not be read next time. */
  async #survey(survey: Survey, project: Project): Promise<Snapshot> {
    const { store } = this.#around;
    const latest = nameOf(project);
    const snapshot = await survey.whole(await store.load(latest));
    if (!snapshot.partial) await store.save(latest, snapshot);
    return snapshot;
  }

  async #prospect(span: Span, signal: AbortSignal): Promise<Prospect> {
    const { store, limits } = this.#around;
    let first: Prospect['first'];
    let target: Snapshot = { entries: new Map(), partial: 'crowded' };
    for (const turn of span.turns) {
      const snapshot = await store.load(nameOf(span, turn));
      if (!snapshot) continue;
      first ??= { turn, partial: snapshot.partial };
      target = filledIn(target, snapshot);
      if (!target.partial) break;
    }
    const survey = new Survey(this.#around, span, signal);
    const present = target.partial
      ? { entries: new Map(), partial: target.partial }
      : await this.#survey(survey, span);
    // A turn may be what made the folder too big to go through.
    if (first) first.partial ??= present.partial;
    return { survey, present, first, plan: await planFor(target, present, survey, limits) };
  }
}

/** Without a turn, the name of the folder's latest snapshot. */
function nameOf({ session, dir }: Project, turn?: string): string {
  return hashOf(JSON.stringify(turn ? [dir, session, turn] : [dir]));
}

/** Says whether it was news. */
function remember<Value>(known: Map<string, Value>, key: string, value: Value): boolean {
  if (known.has(key)) return false;
  if (known.set(key, value).size > REMEMBERED) known.delete(known.keys().next().value as string);
  return true;
}
