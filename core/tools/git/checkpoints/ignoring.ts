// What a checkpoint passes over. Git says so where it can; elsewhere the ignore files are read here.
import { toText } from '../../../util/bytes.ts';
import type { Found, ProjectDisk } from './parts.ts';

const MAX_RULES_BYTES = 1024 * 1024;

export interface Ignoring {
  /** Git has spoken for everything under this folder, up to the next repository. */
  byGit?: boolean;
  has(path: string, isFolder: boolean): boolean;
}

const NOTHING: Ignoring = { has: () => false };

/** What is ignored in a folder, given what is in the one around it. `folder` ends in `/`. */
export async function ignoringIn(
  disk: ProjectDisk,
  { folder, names, outer }: { folder: string; names: Map<string, Found>; outer?: Ignoring },
  signal: AbortSignal,
): Promise<Ignoring> {
  const isTop = !outer || names.has('.git');
  const listed = isTop ? await disk.ignoredIn?.(folder, signal) : undefined;
  if (listed) {
    const ignored = new Set(listed);
    return { byGit: true, has: (path) => ignored.has(path.slice(folder.length)) };
  }
  const around = isTop ? NOTHING : outer;
  const file = names.get('.gitignore');
  const sources = [
    ...(names.get('.git')?.kind === 'folder' ? ['.git/info/exclude'] : []),
    ...(file?.kind === 'file' && file.size <= MAX_RULES_BYTES ? [file.name] : []),
  ];
  if (around.byGit || !sources.length) return around;

  const texts = sources.map((name) => disk.read(folder + name, 'file').then(toText, () => ''));
  const { default: ignore } = await import('ignore');
  const rules = ignore({ ignorecase: false, allowRelativePaths: true }).add(
    (await Promise.all(texts)).join('\n'),
  );
  return {
    has(path, isFolder) {
      const { ignored, unignored } = rules.test(path.slice(folder.length) + (isFolder ? '/' : ''));
      return ignored || (!unignored && around.has(path, isFolder));
    },
  };
}
