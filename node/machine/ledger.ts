// What the file tools keep in LANYARD_HOME, so that it outlasts the process.
import { appendFileSync, readdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { FILE_LIMITS } from '../../core/tools/files/limits.ts';
import type { KeptUndo, Ledger, Undo } from '../../core/tools/files/machine.ts';
import { hashOf, randomHex } from '../../core/util/bytes.ts';
import { hasCode } from '../../core/util/errors.ts';
import {
  makeFolder,
  PRIVATE_FILE,
  readRecord,
  syncFolder,
  unlessMissing,
  writeRecord,
} from '../store/files.ts';
import { explain } from './disk.ts';

const KEY_LENGTH = 32;
/** The project folder's key, the process that holds the record (0 for none), and a random part. */
const UNDO_NAME = /^(\w+)-(\d+)-\w+\.json$/;

/** The undo records that this process holds. One with its pid that is not here is from an earlier process. */
const held = new Set<string>();

const keyOf = (text: string): string => hashOf(text).slice(0, KEY_LENGTH);
const namesIn = (folder: string): string[] => unlessMissing(() => readdirSync(folder)) ?? [];

export function ledgerOf(home: string): Ledger {
  const seen = join(home, 'seen');
  const undos = join(home, 'undo');
  const logOf = (session: string): string => join(seen, `${keyOf(session)}.v1`);
  const undoPath = (dir: string, pid: number): string =>
    join(undos, `${keyOf(dir)}-${pid}-${randomHex(6)}.json`);
  let isPruned = false;

  function hold(path: string, undo: Undo): KeptUndo {
    held.add(path);
    return {
      undo,
      async drop() {
        held.delete(path);
        rmSync(path, { force: true });
        syncFolder(undos);
      },
      async release() {
        held.delete(path);
        renameSync(path, undoPath(undo.dir, 0));
      },
    };
  }

  return {
    async lastSeen(session, path) {
      const log = unlessMissing(() => readFileSync(logOf(session), 'latin1')) ?? '';
      const at = log.lastIndexOf(`\n${keyOf(path)} `);
      return at < 0 ? undefined : log.slice(at + KEY_LENGTH + 2).split('\n', 1)[0];
    },

    async saw(session, path, hash) {
      makeFolder(seen);
      // A line starts with its line feed, so one that a crash tore does not spoil the next.
      appendFileSync(logOf(session), `\n${keyOf(path)} ${hash}`, { mode: PRIVATE_FILE });
      if (isPruned) return;
      isPruned = true;
      for (const log of namesIn(seen).map((name) => join(seen, name)))
        if (statSync(log).mtimeMs < Date.now() - FILE_LIMITS.seenMs) rmSync(log, { force: true });
    },

    async keep(undo) {
      const path = undoPath(undo.dir, process.pid);
      try {
        writeRecord(path, undo);
      } catch (error) {
        explain('keep the old content in', undos)(error as NodeJS.ErrnoException);
      }
      return hold(path, undo);
    },

    async abandoned(dir) {
      return namesIn(undos).flatMap((name) => {
        const [, key, pid] = UNDO_NAME.exec(name) ?? [];
        const path = join(undos, name);
        if (key !== keyOf(dir) || held.has(path) || isAnotherProcess(Number(pid))) return [];
        const undo = readRecord<Undo>(path, 1);
        // Of two processes that find it, only one can rename it.
        const ours = undoPath(dir, process.pid);
        return undo && unlessMissing(() => (renameSync(path, ours), true)) ? [hold(ours, undo)] : [];
      });
    },
  };
}

function isAnotherProcess(pid: number): boolean {
  try {
    return pid !== 0 && pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return hasCode(error, 'EPERM');
  }
}
