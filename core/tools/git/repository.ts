// The few things that the worktree tools ask of git.
import { LanyardError } from '../../util/errors.ts';
import type { MachineContext } from '../machine-tool.ts';
import type { GitOutcome } from './machine.ts';

export interface Checkout {
  path: string;
  /** None if its HEAD is detached. */
  branch?: string;
}

export class Repository {
  constructor(
    private readonly context: MachineContext,
    private readonly dir: string,
  ) {}

  attempt(...args: string[]): Promise<GitOutcome> {
    const { machine, signal } = this.context;
    return machine.git?.run?.(this.dir, args, signal) as Promise<GitOutcome>;
  }

  /** What it prints, without the last line feed. */
  async git(...args: string[]): Promise<string> {
    const { ok, stdout, stderr } = await this.attempt(...args);
    if (ok) return stdout.replace(/\n$/, '');
    if (stderr.includes('not a git repository')) {
      throw new LanyardError(
        'no_repository',
        `${this.dir} is not in a git repository, so it has no worktrees. Run \`git init\` and commit first.`,
      );
    }
    throw new LanyardError('git', `git ${args[0]} failed: ${stderr.trim()}`);
  }

  /** The commit that a name stands for, if any. */
  async commitOf(name: string): Promise<string | undefined> {
    const found = await this.attempt(
      'rev-parse',
      '--verify',
      '--quiet',
      '--end-of-options',
      `${name}^{commit}`,
    );
    return /^[0-9a-f]+(?=\n$)/.exec(found.stdout)?.[0];
  }

  /** The main checkout and the worktrees whose folders are there. */
  async checkouts(): Promise<Checkout[]> {
    const blocks = (await this.git('worktree', 'list', '--porcelain')).split('\n\n');
    return blocks.flatMap((block) => {
      const field = (name: string): string | undefined => new RegExp(`^${name}(.*)$`, 'm').exec(block)?.[1];
      const [path, branch] = [field('worktree '), field('branch refs/heads/')];
      return path && (field('prunable') ?? field('bare')) === undefined
        ? { path, ...(branch && { branch }) }
        : [];
    });
  }

  /** Lines of `git status`, whatever the repository's settings would hide. */
  async status(): Promise<{ uncommitted: string[]; ignored: string[] }> {
    const flags = [
      '--porcelain',
      '--untracked-files=normal',
      '--ignored=matching',
      '--ignore-submodules=none',
    ];
    const lines = (await this.git('status', ...flags)).split('\n').filter(Boolean);
    const named = (isIgnored: boolean): string[] =>
      lines.filter((line) => line.startsWith('!!') === isIgnored).map((line) => line.slice(3));
    return { uncommitted: named(false), ignored: named(true) };
  }
}
