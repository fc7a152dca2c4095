// Background jobs, which any later process of Lanyard can find.
//
//   jobs/ID/job.json    made before the command starts
//   jobs/ID/end.json    how it ended
//   jobs/ID/seen.json   how much of its output has been read
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { join, parse } from 'node:path';
import { startOf } from '../../../core/tools/excerpt.ts';
import { SHELL_LIMITS } from '../../../core/tools/shell/limits.ts';
import type { Job, JobState } from '../../../core/tools/shell/machine.ts';
import { ignore, limiter } from '../../../core/util/async.ts';
import { randomHex } from '../../../core/util/bytes.ts';
import { hasCode, LanyardError } from '../../../core/util/errors.ts';
import { isObject, tryParse } from '../../../core/util/json.ts';
import { PRIVATE_FILE, readRecord, unlessMissing, writeRecord } from '../../store/files.ts';
import { birthOf, endTree, exists } from '../process-tree.ts';
import { partsOf, readParts } from './job-log.ts';
import { keeperCommand, type Orders } from './keeper.ts';
import { type ShellLaunch, spawned } from './launch.ts';
import { newLog, TOUCH_MS } from './logs.ts';

const KEPT_COMMAND_LENGTH = 1000;
/** Every process of a job inherits it. */
const TAG_VARIABLE = 'LANYARD_JOB';

interface JobRecord {
  v: 1;
  session: string;
  command: string;
  dir: string;
  startedAt: number;
  /** The keeper's, which leads the job's session and process group. */
  pid: number;
  /** Tells the keeper from a later process with its pid. */
  birth: string;
  tag: string;
  log: string;
  partBytes: number;
}

type JobEnd = { v: 1; exitCode?: number; stopped?: true };

export class StoredJob implements Job {
  readonly command: string;
  readonly pid: number;
  private wasRunning = false;

  constructor(
    readonly id: string,
    readonly folder: string,
    readonly record: JobRecord,
  ) {
    this.command = record.command;
    this.pid = record.pid;
  }

  logs(): [string, ...string[]] {
    const { log, partBytes } = this.record;
    const [first = log, ...later] = partsOf(log, partBytes).map(({ path }) => path);
    return [first, ...later];
  }

  async state(): Promise<JobState> {
    // Only Linux tells a birth cheaply. Elsewhere, a wait that polls need not start a program each time.
    const isKnown = this.wasRunning && process.platform !== 'linux';
    const running = !this.end() && (isKnown ? exists(this.pid) : await this.isKeeperAlive());
    this.wasRunning = running;
    const { exitCode, stopped } = (running ? undefined : this.end()) ?? {};
    return { running, exitCode, stopped };
  }

  async *unread(): AsyncGenerator<string> {
    const path = join(this.folder, 'seen.json');
    const seen = tryParse(unlessMissing(() => readFileSync(path, 'utf8')) ?? '');
    const from = isObject(seen) && typeof seen.bytes === 'number' ? seen.bytes : 0;
    let bytes = from;
    for await (const { text, next } of readParts(partsOf(this.record.log, this.record.partBytes), from)) {
      yield text;
      bytes = next;
    }
    // Not flushed: losing it only shows some output again.
    if (bytes > from) writeFileSync(path, JSON.stringify({ v: 1, bytes }), { mode: PRIVATE_FILE });
  }

  async stop(): Promise<void> {
    const isAlive = !this.end() && (await this.isKeeperAlive());
    // A job that has ended may have left a daemon behind, which its tag still finds.
    const left = await endTree(isAlive ? this.pid : undefined, {
      tag: `${TAG_VARIABLE}=${this.record.tag}`,
      sparesLeader: true,
    });
    if (isAlive) writeRecord(join(this.folder, 'end.json'), { v: 1, stopped: true } as JobEnd);
    if (left.length) {
      throw new LanyardError(
        'not_stopped',
        `Job ${this.id} was stopped, but for processes of another user: ${left.join(', ')}. End those with sudo kill.`,
      );
    }
  }

  private end(): JobEnd | undefined {
    return readable<JobEnd>(join(this.folder, 'end.json'));
  }

  private async isKeeperAlive(): Promise<boolean> {
    return (await birthOf(this.pid)) === this.record.birth;
  }
}

/** One damaged file must not hide the other jobs. */
function readable<T extends { v: 1 }>(path: string): T | undefined {
  try {
    return readRecord<T>(path, 1);
  } catch (error) {
    if (error instanceof LanyardError || hasCode(error, 'ENOTDIR')) return undefined;
    throw error;
  }
}

/** It is given the variables that the job must have. */
type Launcher = (variables: NodeJS.ProcessEnv) => Promise<ShellLaunch>;

export class Jobs {
  /** A script may start many at once, and each must count the ones before it. */
  private readonly inTurn = limiter(1);
  private readonly folder: string;

  constructor(private readonly home: string) {
    this.folder = join(home, 'jobs');
  }

  /** Oldest first. Without `session`, those of every session. */
  list(session?: string): StoredJob[] {
    return (unlessMissing(() => readdirSync(this.folder)) ?? [])
      .flatMap((id) => {
        const record = readable<JobRecord>(join(this.folder, id, 'job.json'));
        const isWanted = record && (session === undefined || record.session === session);
        return isWanted ? new StoredJob(id, join(this.folder, id), record) : [];
      })
      .sort((a, b) => a.record.startedAt - b.record.startedAt);
  }

  async running(session?: string): Promise<StoredJob[]> {
    const jobs = this.list(session);
    const states = await Promise.all(jobs.map((job) => job.state()));
    return jobs.filter((_, at) => states[at]?.running);
  }

  start(session: string, command: string, launchWith: Launcher): Promise<Job> {
    return this.inTurn(() => this.startNow(session, command, launchWith));
  }

  private async startNow(session: string, command: string, launchWith: Launcher): Promise<Job> {
    await this.prune();
    if ((await this.running(session)).length >= SHELL_LIMITS.runningJobs) {
      throw new LanyardError(
        'too_many',
        `This session has ${SHELL_LIMITS.runningJobs} jobs running here, which is the most. End one with job_stop first.`,
      );
    }
    const tag = randomHex(16);
    const { release, ...launch } = await launchWith({ [TAG_VARIABLE]: tag });
    try {
      return await this.keep({ ...launch, command }, { session, tag }, release);
    } catch (error) {
      await release();
      throw error;
    }
  }

  private async keep(
    job: Omit<Orders, 'log' | 'end' | 'partBytes' | 'touchMs'>,
    { session, tag }: Pick<JobRecord, 'session' | 'tag'>,
    release: () => Promise<void>,
  ): Promise<Job> {
    // With a letter first, a model never takes it for a number.
    const id = `j${randomHex(4)}`;
    const folder = join(this.folder, id);
    const log = newLog(this.home, session, `job-${id}`);
    // The keeper is outside any sandbox, so it gets nothing that a project could steer, such as NODE_OPTIONS.
    const env = { SystemRoot: process.env.SystemRoot, LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH };
    const keeper = await spawned(
      { argv: keeperCommand(), dir: parse(log).root, env },
      { stdio: ['pipe', 'pipe', 'ignore'], detached: true },
    );
    const [stdin, stdout] = keeper.stdio as unknown as [Socket, Socket];
    const hasStarted = Promise.race([
      once(stdout, 'data').then(() => true),
      once(stdout, 'close').then(() => false),
    ]);
    try {
      const pid = keeper.pid as number;
      const birth = await birthOf(pid);
      if (birth === undefined) throw notStarted();
      const partBytes = SHELL_LIMITS.jobPartBytes;
      const command = startOf(job.command, KEPT_COMMAND_LENGTH);
      const record: JobRecord = {
        v: 1,
        session,
        command,
        dir: job.dir,
        startedAt: Date.now(),
        pid,
        birth,
        tag,
        log,
        partBytes,
      };
      writeRecord(join(folder, 'job.json'), record);
      const orders: Orders = { ...job, log, partBytes, touchMs: TOUCH_MS, end: join(folder, 'end.json') };
      keeper.once('exit', () => void release().catch(ignore));
      stdin.end(JSON.stringify(orders));
      if (!(await hasStarted)) throw notStarted();
      return new StoredJob(id, folder, record);
    } finally {
      // A keeper that got no orders ends by itself.
      for (const stream of [stdin, stdout]) stream.destroy();
      keeper.unref();
    }
  }

  private async prune(): Promise<void> {
    for (const job of this.list()) {
      const changedAt = statSync(job.folder, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
      if (Date.now() - changedAt > SHELL_LIMITS.keptMs && !(await job.state()).running)
        rmSync(job.folder, { recursive: true, force: true });
    }
  }
}

const notStarted = (): LanyardError =>
  new LanyardError(
    'no_shell',
    'The job ended before it began. Check that this machine has memory and disk to spare.',
  );
