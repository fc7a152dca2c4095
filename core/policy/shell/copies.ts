// The files of a program that copies, moves or links, with the names that they get in a folder.
import { type Arg, HOLE, tableOf } from './args.ts';
import type { Named } from './mentions.ts';
import { has, readOptions, valuesOf } from './options.ts';
import { baseOf } from './paths.ts';

const COREUTILS = 'suffix: target-directory: no-target-directory link symbolic-link parents';

export const COPIERS = tableOf({
  'cp mv ln': `S:t: ${COREUTILS}`,
  install: `S:t:g:m:o: group: mode: owner: directory ${COREUTILS}`,
  rsync: 'e:f:B: rsh: filter: exclude: include: chmod: chown: port: timeout: bwlimit: max-size: relative',
  scp: 'c:F:i:J:l:o:P:S:',
});

/** `dir` is the project folder. */
export function copiedBy(program: string, args: Arg[], dir?: string): Named[] {
  const options = readOptions(args, COPIERS.get(program) ?? '', true);
  const isNetworked = program === 'rsync' || program === 'scp';
  const flag = (...names: string[]): boolean => !isNetworked && has(options, ...names);
  const isLocal = (path: string): boolean => !isNetworked || !/^[^/\0]{2,}:/.test(path);
  const sources = options.rest.map(({ shape }) => shape);
  if (program === 'install' && flag('d', 'directory'))
    return sources.map((path) => ({ path, effect: 'writes' }));

  const [given] = isNetworked ? [] : valuesOf(options, 't', 'target-directory');
  const target = given?.shape ?? (program === 'ln' && sources.length === 1 ? '.' : sources.pop());
  if (target === undefined) return [];
  // A link is a way to write its source.
  const changesSources =
    program === 'mv' || program === 'ln' || (program === 'cp' && flag('l', 's', 'link', 'symbolic-link'));
  const named = sources
    .filter(isLocal)
    .map((path): Named => ({ path, effect: changesSources ? 'writes' : 'reads' }));
  if (!isLocal(target)) return named;
  named.push({ path: target, effect: 'writes' });
  if (flag('T', 'no-target-directory')) return named;

  const isFolder =
    given !== undefined || sources.length > 1 || target === dir || /(^|\/)(\.{0,2}|~)$/.test(target);
  // A name with an extension is taken for a file's.
  if (!isFolder && /[^./]\.\w+$/.test(baseOf(target))) return named;
  const keepsPath = flag('parents') || (program === 'rsync' && has(options, 'R', 'relative'));
  for (const source of sources) {
    // To rsync, a final slash means what the folder holds.
    const path = (program === 'rsync' ? source : source.replace(/(?<=[^/])\/+$/, '')).replace(/^[^/]*:/, '');
    const name = keepsPath ? path.replace(/^\//, '') : baseOf(path);
    if (/^(\.{0,2}|~)$/.test(name) || name.includes(HOLE) || (!isFolder && name === baseOf(target))) continue;
    named.push({ path: `${target.replace(/\/$/, '')}/${name}`, effect: 'writes' });
  }
  return named;
}
