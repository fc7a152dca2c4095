import { execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkpointsIn } from '../../../../node/machine/git/checkpoints.ts';
import { tempFolder } from '../../../support/world.ts';
import { commitAll, git, stateOf } from './support.ts';

const FILE_BYTES = 200;
const { signal } = new AbortController();

// As bash writes them. Few names, so that changes collide and a file and a folder trade places.
const name = fc.constantFrom(
  'a',
  'b',
  'build',
  'x.log',
  'keep.log',
  "'é ü'",
  "$'l\\nf'",
  "$'\\xff\\xfe'",
  './-r',
);
const path = fc.array(name, { minLength: 1, maxLength: 3 }).map((names) => names.join('/'));
const folder = fc.constantFrom('.', '.', 'a', 'build');
const text = fc
  .uint8Array({ maxLength: 12 })
  .map((bytes) => `'${[...bytes].map((byte) => `\\x${byte.toString(16).padStart(2, '0')}`).join('')}\\r\\n'`);
const rule = fc.constantFrom('*.log', '!keep.log', 'build/', '/b', 'a/*', '!a/b', '**/b/a', '.gitignore');

const room = (at: string) => `mkdir -p "$(dirname ${at})"`;
const change = fc.oneof(
  {
    weight: 6,
    arbitrary: fc.tuple(path, text).map(([at, bytes]) => `${room(at)} && printf ${bytes} > ${at}`),
  },
  { weight: 2, arbitrary: fc.tuple(name, text).map(([at, bytes]) => `printf ${bytes} >> ${at}`) },
  { weight: 2, arbitrary: fc.oneof(name, path).map((at) => `rm -rf ${at}`) },
  { weight: 2, arbitrary: fc.tuple(folder, rule).map(([at, line]) => `echo '${line}' >> ${at}/.gitignore`) },
  folder.map((at) => `rm ${at}/.gitignore`),
  fc.tuple(name, path).map(([from, to]) => `mv ${from} ${to}`),
  fc.tuple(name, fc.oneof(name, path)).map(([to, at]) => `rm -rf ${at}; ln -s ${to} ${at}`),
  path.map((at) => `mkdir -p ${at}`),
  name.map((at) => `find ${at} -type f -exec chmod 751 {} +`),
  name.map((at) => `head -c ${FILE_BYTES + 1} /dev/zero > ${at}`),
  // The same size and the same time of modification.
  fc.constant(
    `find . -name .git -prune -o -type f -name a -exec sh -c 'cp -p "$1" ../t && tr "\\r" Z < ../t > "$1" && touch -r ../t "$1"' - {} \\;`,
  ),
  name.map((at) => `[ -d .git ] && git add -f ${at}`),
);
const changes = fc.array(change, { minLength: 1, maxLength: 6, size: 'max' });

const inGit = (path: string) => /^\.git(\/|$)/.test(path);
const only = (state: Record<string, string>, keep: (path: string) => boolean) =>
  Object.fromEntries(Object.entries(state).filter(([path]) => keep(path)));

test('rewind restores every file that git does not ignore, up to the size limit, and can be undone', async () => {
  const world = tempFolder();
  git(world.dir, 'init', '-q', '--bare', 'judge');
  let runs = 0;

  const scene = fc.record({
    isRepository: fc.boolean(),
    start: fc.array(change, { minLength: 8, maxLength: 16 }),
    turns: fc.array(changes, { minLength: 1, maxLength: 4 }),
    back: fc.nat(),
  });
  const property = fc.asyncProperty(scene, async ({ isRepository, start, turns, back }) => {
    const dir = world.path(`run-${++runs}/project`);
    fs.mkdirSync(dir, { recursive: true });
    // Long after, so that every stamp is trusted. The pause gives a change a tick of the disk's clock of its own.
    const clock = { now: () => Date.now() + 60_000, after: () => () => {} };
    const checkpoints = checkpointsIn(`${dir}/../store`, { clock, limits: { fileBytes: FILE_BYTES } });
    const shell = (lines: string[]) =>
      execFileSync('bash', ['-c', ['sleep 0.011', ...lines, 'true'].join('\n')], { cwd: dir, stdio: 'pipe' });
    const judge = isRepository ? [] : ['--git-dir', world.path('judge'), '--work-tree', '.'];
    const listed = (...flags: string[]) =>
      new Set(git(dir, ...judge, 'ls-files', '-z', '--exclude-standard', ...flags).split('\0'));
    const ignoredAmong = (paths: string[]) => {
      const input = Buffer.from(paths.join('\0'), 'latin1');
      const { stdout } = spawnSync('git', [...judge, 'check-ignore', '-z', '--stdin'], { cwd: dir, input });
      return stdout.toString('latin1').split('\0').slice(0, -1);
    };
    const isLarge = (state = '') => state.length > FILE_BYTES + 4;
    const look = () => {
      const [state, covered] = [stateOf(dir), listed('-co')];
      const files = only(state, (path) => state[path] !== 'folder' && !inGit(path));
      const isKept = (path: string) => covered.has(path) && path in files && !isLarge(files[path]);
      const folders = Object.keys(state).filter((path) => state[path] === 'folder' && !inGit(path));
      const passedOver = [...Object.keys(files).filter((path) => !isKept(path)), ...ignoredAmong(folders)];
      return { state, files, isKept, passedOver };
    };

    shell(start);
    if (isRepository) commitAll(dir);
    const project = { session: 's', dir, sealed: [] };
    const looks = [];
    for (const [at, lines] of turns.entries()) {
      looks.push(look());
      await checkpoints.keep({ ...project, turn: `t${at}` }, signal);
      shell(lines);
    }

    async function rewind(turns: string[], undo: string) {
      const { preview } = await checkpoints.preview({ ...project, turns }, () => true, signal);
      const restored = await checkpoints.restore(
        { ...project, turns },
        { state: preview.state, undo },
        signal,
      );
      expect(restored).toEqual({ count: preview.count, failures: [] });
      return preview;
    }
    const to = back % turns.length;
    const [then, before] = [looks[to]!, look()];
    const { notes } = await rewind(
      [...turns.keys()].slice(to).map((at) => `t${at}`),
      'undo',
    );
    const after = look();

    // What a checkpoint passed over stays, and so does what is ignored or too large by now.
    const stays = (path: string) =>
      then.passedOver.some((other) => `${path}/`.startsWith(`${other}/`)) ||
      (!(path in then.state) && !before.isKept(path));
    const staying = only(before.files, stays);
    const inTheWay = [
      ...Object.keys(staying),
      ...before.passedOver.filter((path) => before.state[path] === 'folder').map((path) => `${path}/`),
    ];
    const isBlocked = (path: string) =>
      after.state[path] === 'folder' && inTheWay.some((other) => other.startsWith(`${path}/`));
    const kept = only(then.files, then.isKept);
    expect(after.files).toEqual({ ...only(kept, (path) => !isBlocked(path)), ...staying });
    expect(notes.join().includes('in the way')).toBe(Object.keys(kept).some(isBlocked));
    expect(only(after.state, inGit)).toEqual(only(before.state, inGit));

    await rewind(['undo'], 'redo');
    expect(stateOf(dir)).toEqual(before.state);
  });
  await fc.assert(property, { seed: 4, numRuns: 50 });
});
