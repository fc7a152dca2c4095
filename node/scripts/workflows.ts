import { join } from 'node:path';
import { type StoredWorkflows, Workflows } from '../../core/tools/host/workflows.ts';
import { ignore } from '../../core/util/async.ts';
import { LanyardError } from '../../core/util/errors.ts';
import { fileCell } from '../store/cell.ts';
import { makeFolder } from '../store/files.ts';

const LOCKING = { realpath: false, retries: { retries: 60, factor: 1.2, minTimeout: 20, maxTimeout: 300 } };

/** A terminal's workflows. Several commands may save at once, so each change holds a lock. */
export function fileWorkflows(home: string): Workflows {
  const path = join(home, 'workflows.json');
  const cell = fileCell<StoredWorkflows>(path);
  return new Workflows({
    read: cell.read,
    async update(change) {
      makeFolder(home);
      const { default: locks } = await import('proper-lockfile');
      const release = await locks.lock(path, LOCKING).catch((cause: unknown) => {
        throw new LanyardError('busy', `Another process is changing ${path}. Try again.`, { cause });
      });
      return cell.update(change).finally(() => release().catch(ignore));
    },
  });
}
