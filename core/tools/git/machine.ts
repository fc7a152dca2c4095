// What checkpoints and worktrees need of a machine.

/** The project as it stands when a turn first changes anything. */
export interface Moment {
  session: string;
  /** The id of the message that began the turn. */
  turn: string;
  dir: string;
  /** Folders that are never copied. */
  sealed: readonly string[];
  /** The files that the call will write. In a folder that is not kept whole, these still are. */
  paths?: readonly string[];
}

export interface Checkpoints {
  /**
   * Awaited before every write and run. Only the first call for a moment does any work.
   * Gives a warning for the owner, once, if something could not be kept. It rejects only on Stop.
   */
  keep(moment: Moment, signal: AbortSignal): Promise<string | undefined>;
}

export interface Git {
  checkpoints?: Checkpoints;
}
