import { randomHex } from '../../util/bytes.ts';
import { LanyardError } from '../../util/errors.ts';
import type { Target } from '../call.ts';
import type { PermissionsChange, PermissionsReport } from './permissions.ts';

/** Asks a machine, outside any session, what holds in one of its projects. */
export async function permissionsOn(
  target: Target,
  dir: string | undefined,
  change: PermissionsChange = {},
): Promise<PermissionsReport> {
  const call = { id: randomHex(32), session: randomHex(32), lease: 0, tool: 'permissions', dir };
  const answer = await target.call(
    { ...call, input: change, mode: 'ask', want: 'value' },
    { signal: new AbortController().signal },
  );
  if (answer.status === 'done') return answer.value as PermissionsReport;
  throw new LanyardError('failed', answer.status === 'ask' ? answer.reason : answer.text);
}
