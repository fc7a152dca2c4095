import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** The top of the repository that `dir` lies in. */
export function repositoryOf(dir: string): string | undefined {
  if (existsSync(join(dir, '.git'))) return dir;
  return dirname(dir) === dir ? undefined : repositoryOf(dirname(dir));
}

export const isInRepository = (dir: string): boolean => repositoryOf(dir) !== undefined;
