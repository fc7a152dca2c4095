import type { HostContext } from '../host-tool.ts';

/** Gives a test of whether the owner has sent a message since now, which a waiting model should read first. */
export function watchForMessage({ session, isInScript }: HostContext): () => boolean {
  const earlier = new Set(session.notes.pending('message'));
  // A script cannot read it.
  return () => !isInScript && session.notes.pending('message').some((message) => !earlier.has(message));
}
