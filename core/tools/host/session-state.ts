import * as z from 'zod';
import { type StateChange, StoredState } from '../../session/state.ts';
import { limiter } from '../../util/async.ts';
import { LanyardError } from '../../util/errors.ts';
import type { Json } from '../../util/json.ts';
import { text, words } from '../fields.ts';
import type { HostContext, HostTool } from '../host-tool.ts';
import { figure } from '../wording.ts';
import { HOST_LIMITS } from './limits.ts';

const input = z.object({
  operation: z.enum(['get', 'set', 'delete', 'list', 'clear']),
  namespace: words(HOST_LIMITS.stateNameLength),
  key: words(HOST_LIMITS.stateNameLength).optional(),
  value: text(HOST_LIMITS.stateValueLength).optional(),
});

/** A script can make many changes at once, and each must be held to the limits as the last one left them. */
const inTurn = limiter(1);

export const sessionState: HostTool<z.infer<typeof input>, Json> = {
  name: 'session_state',
  description:
    'Remember strings across the messages of this session, in a key-value store with namespaces. ' +
    'get and delete take a key, set a key and a value. list and clear cover the namespace.',
  input,
  effect: 'writes',
  onlyReads: ({ operation }) => operation === 'get' || operation === 'list',
  returns:
    '{value: string | null} | {ok: true} | {deleted: boolean | number} | {entries: {key: string, value: string}[]}',
  async run({ operation, namespace, key, value }, context) {
    const given = (field: string, content: string | undefined): string => {
      if (content !== undefined) return content;
      throw new LanyardError('bad_input', `Bad input for session_state. ${operation} needs a "${field}".`);
    };
    const state = context.session.tree.fold(StoredState);
    switch (operation) {
      case 'get':
        return { value: state.get(namespace, given('key', key)) ?? null };
      case 'list':
        return { entries: state.entries(namespace) };
      case 'set':
        await change({ namespace, key: given('key', key), value: given('value', value) }, context);
        return { ok: true };
      case 'delete':
        return { deleted: (await change({ namespace, key: given('key', key) }, context)) > 0 };
      case 'clear':
        return { deleted: await change({ namespace }, context) };
    }
  },
  render: (value) => JSON.stringify(value),
};

/** Gives the number of entries that it removed. A call that is made again changes nothing, and gets the same number. */
function change(body: StateChange, { session, call, append }: HostContext): Promise<number> {
  return inTurn(async () => {
    const state = session.tree.fold(StoredState);
    if (state.removedBy(call) === undefined) {
      requireRoom(state, body);
      await append({ type: 'state', call, body });
    }
    return state.removedBy(call) ?? 0;
  });
}

function requireRoom(state: StoredState, { namespace, key, value }: StateChange): void {
  if (key === undefined || value === undefined) return;
  const old = state.get(namespace, key);
  const growth = value.length + (old === undefined ? namespace.length + key.length : -old.length);
  const { stateEntries, stateLength } = HOST_LIMITS;
  if ((old !== undefined || state.count < stateEntries) && state.length + growth <= stateLength) return;
  throw new LanyardError(
    'too_large',
    `Nothing was stored: a session holds at most ${figure(stateEntries)} entries and ` +
      `${figure(stateLength)} characters of state. Delete some, or keep the data in a file.`,
  );
}
