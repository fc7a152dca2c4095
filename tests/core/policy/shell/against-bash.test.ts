// Real bash is the judge. The program that is looked for only records that it was started.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { denied, nested, spellings } from './support.ts';

const root = mkdtempSync(join(tmpdir(), 'lanyard-bash-'));
afterAll(() => rmSync(root, { recursive: true, force: true }));
const [bin, dir, record] = [join(root, 'bin'), join(root, 'work'), join(root, 'record')];
for (const folder of [bin, dir]) mkdirSync(folder);
writeFileSync(join(bin, 'zap'), `#!/bin/sh\n: > '${record}'\n`, { mode: 0o755 });
writeFileSync(join(dir, 'one'), 'word');

function startsZap(command: string, path: string): boolean {
  rmSync(record, { force: true });
  spawnSync('/bin/bash', ['--norc', '-c', 'eval "$1" </dev/null', 'bash', command], {
    cwd: dir,
    env: { PATH: path, HOME: dir },
    timeout: 20_000,
  });
  return existsSync(record);
}

const RUNS = Number(process.env.BASH_RUNS ?? 1);
const SEED = Number(process.env.BASH_SEED ?? 4);

test.skipIf(process.platform !== 'linux')(
  'the nestings that the other tests use do start the program',
  async () => {
    const property = fc.asyncProperty(nested(spellings('zap')), async (command) => {
      expect(startsZap(command, `${bin}:/usr/bin:/bin`)).toBe(true);
      expect(await denied('zap *', command)).toBe('yes');
    });
    await fc.assert(property, { seed: SEED, numRuns: 120 * RUNS });
  },
  600_000,
);

/** Scraps of syntax. None loops, or names a path outside the folder. */
const SCRAPS = [
  ...String.raw`' " ' " \ \\ $ $( ) ( ) (( )) $(( $[ [ ] [[ ]] { } , # ; ;; & | && || ! = a= a[ ]= a x 1 - :- % * ? @( <( << <<E <<'E' <<-E E <<< $' $" eval echo : case in esac if then fi time`.split(
    ' ',
  ),
  ...['`', '\\`', '${', '${a', '${a:-', '${a#', '\n', '\nE\n', '\\\n', '\t', '\r', ' ', ' ', ' ', ' '],
];
const SEEDS = ['zap', ' zap ', '$(zap)', '`zap`', ';zap;', '\nzap\n', '<(zap)'];
const FRAMES = [
  'echo §',
  'echo "§"',
  "echo '§'",
  'echo ${a:-§}',
  'echo "${a:-§}"',
  'echo "${PATH#§}"',
  'echo $(§)',
  'echo "$(echo §)"',
  'echo `§`',
  'echo $((§))',
  ': <<E\n§\nE',
  ": <<'E'\n§\nE",
  'a=(§)',
  'a[§]=1',
  '[[ a == § ]]',
  '[[ a =~ § ]]',
  'case a in §) ;; esac',
  ': # §',
  '§',
];

/** Longer runs found these, in which the parser sees no command. */
const FOUND = [
  'a[ ]<(zap)]=1',
  'a[ x]$(zap) y',
  'a=(<(zap))b',
  ": <<E\n${a:-\\`echo '$(zap))#['}[\nE",
  ": <<E\n${a:-'$(zap)'}\nE",
  'echo "${a:-$\'`zap`\'}"',
  'echo "${a:-$\'\\x24(zap)\'}"',
];

const scraps = fc.array(fc.constantFrom(...SCRAPS), { maxLength: 3 }).map((list) => list.join(''));
const garbled = fc
  .tuple(
    fc.constantFrom(...SEEDS),
    fc.array(fc.tuple(fc.constantFrom(...FRAMES), scraps, scraps), { minLength: 1, maxLength: 2 }),
  )
  .map(([seed, frames]) =>
    frames.reduce((code, [frame, before, after]) => frame.replace('§', () => before + code + after), seed),
  );

test.skipIf(process.platform === 'win32')(
  'garbled commands in which no zap is seen do not start it',
  async () => {
    let cleared = 0;
    const missed: string[] = [];
    for (const command of [...FOUND, ...fc.sample(garbled, { seed: SEED, numRuns: 3000 * RUNS })]) {
      if ((await denied('zap *', command)) !== 'no') continue;
      cleared++;
      if (startsZap(command, bin)) missed.push(command);
    }
    expect(missed).toEqual([]);
    expect(cleared).toBeGreaterThan(200);
  },
  600_000,
);
