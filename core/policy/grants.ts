export interface Rules {
  allow: string[];
  ask: string[];
  deny: string[];
}

/** What the owner said of permissions for one session, beside its mode. */
export interface Permissions extends Partial<Rules> {
  /** The project's own settings count in full, though the folder is not among the trusted ones. */
  trust?: boolean;
  /** Commands run under the OS sandbox. */
  sandbox?: boolean;
}
