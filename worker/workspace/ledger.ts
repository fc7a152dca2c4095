// What the file tools keep in the database, so that it outlasts a tab.
import { FILE_LIMITS } from '../../core/tools/files/limits.ts';
import type { KeptUndo, Ledger, Undo } from '../../core/tools/files/machine.ts';
import { deferred } from '../../core/util/async.ts';
import { randomHex } from '../../core/util/bytes.ts';
import type { Database } from '../store/database.ts';

type Seen = { v: 1; hash: string; at: number };

/** A Web Lock ends with its tab, so a record whose lock is free is abandoned. Gives the way to let go. */
function tryLock(key: string): Promise<(() => Promise<void>) | undefined> {
  return new Promise((resolve, reject) => {
    const held = deferred();
    const ended = navigator.locks.request(`lanyard/${key}`, { ifAvailable: true }, async (lock) => {
      if (!lock) return resolve(undefined);
      resolve(async () => {
        held.resolve();
        await ended;
      });
      await held.promise;
    });
    ended.catch(reject);
  });
}

export function browserLedger(db: Database): Ledger {
  const under = (prefix: string): ReturnType<typeof db.cells.toCollection> =>
    db.cells.where(':id').startsWith(prefix);
  let isPruned = false;

  const kept = (key: string, undo: Undo, release: () => Promise<void>): KeptUndo => ({
    undo,
    release,
    drop: () => db.cells.delete(key).finally(release),
  });

  return {
    lastSeen: async (session, path) => (await db.cell<Seen>(`seen/${session}${path}`).read())?.hash,

    async saw(session, path, hash) {
      await db.cells.put({ v: 1, hash, at: Date.now() } satisfies Seen, `seen/${session}${path}`);
      if (isPruned) return;
      isPruned = true;
      await under('seen/')
        .filter((seen) => (seen as Seen).at < Date.now() - FILE_LIMITS.seenMs)
        .delete();
    },

    async keep(undo) {
      const key = `undo/${randomHex(8)}`;
      const release = (await tryLock(key)) as () => Promise<void>;
      try {
        await db.cells.put(undo, key);
        await db.flush();
      } catch (error) {
        await release();
        throw error;
      }
      return kept(key, undo, release);
    },

    async abandoned(dir) {
      const found: KeptUndo[] = [];
      for (const key of await under('undo/').primaryKeys()) {
        const release = await tryLock(key);
        if (!release) continue;
        const undo = await db.cell<Undo>(key).read();
        if (undo?.dir === dir) found.push(kept(key, undo, release));
        else await release();
      }
      return found;
    },
  };
}
