// The process that minds one background job, so that its log stays bounded and its exit is noted with Lanyard gone.
import type * as childProcess from 'node:child_process';
import type * as files from 'node:fs';
import type { Socket } from 'node:net';
import type { Launch } from '../sandbox/sandbox.ts';

/** Sent on stdin. */
export interface Orders extends Launch {
  isSupervised: boolean;
  command: string;
  /** Later parts are LOG.1, LOG.2 and so on. Each but the last has exactly `partBytes`. */
  log: string;
  partBytes: number;
  touchMs: number;
  /** Where the exit code goes. */
  end: string;
}

/** It is run from its source text, so it may use nothing else of this file. */
function keeper(fs: typeof files, { spawn }: typeof childProcess, orders: Orders): void {
  const { argv, log, partBytes } = orders;
  const pathOf = (part: number): string => (part ? `${log}.${part}` : log);
  let [part, size, file] = [0, 0, fs.openSync(log, 'a')];
  const attempt = (task: () => void): void => {
    try {
      task();
    } catch {
      // A full disk loses output, and leaves the job running.
    }
  };
  const keep = (bytes: Buffer): void =>
    attempt(() => {
      for (let at = 0; at < bytes.length;) {
        if (size === partBytes) {
          const full = file;
          [file, part, size] = [fs.openSync(pathOf(part + 1), 'ax', 0o600), part + 1, 0];
          fs.closeSync(full);
          if (part > 2) fs.rmSync(pathOf(part - 2), { force: true });
        }
        const written = fs.writeSync(file, bytes, at, Math.min(bytes.length - at, partBytes - size));
        at += written;
        size += written;
      }
    });
  setInterval(() => attempt(() => fs.futimesSync(file, new Date(), new Date())), orders.touchMs);

  // `kill PID` reaches only this process, and is meant for the job.
  let isEnding = false;
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) {
    process.on(signal, () => {
      if (!isEnding) attempt(() => process.kill(-process.pid, 'SIGTERM'));
      isEnding = true;
    });
  }

  const child = spawn(argv[0] as string, argv.slice(1), {
    cwd: orders.dir,
    env: orders.env,
    stdio: Array(orders.isSupervised ? 4 : 3).fill('pipe'),
    windowsHide: true,
  });
  const [stdin, stdout, stderr, line] = child.stdio as unknown as [Socket, Socket, Socket, Socket?];
  let exitCode: number | undefined;
  for (const stream of child.stdio) stream?.on('error', () => {});
  for (const stream of [stdout, stderr]) stream.on('data', keep);
  line?.once('data', (code) => {
    exitCode = Number(code.toString());
    line.end('\n');
  });
  child.on('error', (error) => keep(Buffer.from(`lanyard: cannot start the job (${error.message})\n`)));
  child.on('close', (code) => {
    const record = JSON.stringify({ v: 1, exitCode: line ? exitCode : (code ?? undefined) });
    attempt(() => {
      fs.writeFileSync(`${orders.end}.tmp`, record, { mode: 0o600 });
      fs.renameSync(`${orders.end}.tmp`, orders.end);
    });
    process.exit();
  });
  stdin.end(orders.command, () => attempt(() => fs.writeSync(1, 'started')));
}

export const keeperCommand = (): string[] => [
  process.execPath,
  '-e',
  `process.title = 'lanyard job';
  require('node:stream/consumers').json(process.stdin)
    .then((orders) => (${keeper.toString()})(require('node:fs'), require('node:child_process'), orders))`,
];
