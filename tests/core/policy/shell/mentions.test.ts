import { describe, expect, test } from 'vitest';
import { readCommand } from '../../../../core/policy/shell/read.ts';
import { bash, court } from '../rig.ts';
import { denied } from './support.ts';

/** `r` reads, `w` writes, `?` is a guess, and `…` stands for what is not known. */
async function named(command: string, variables: Record<string, string> = { LANYARD_HOME: '/own' }) {
  const { mentions } = await readCommand(command, 'bash', { dir: '/p', variables });
  return mentions
    .map(
      ({ effect, guess, path, temporary, tail = '' }) =>
        `${effect[0]}${guess ? '?' : ''} ${path ?? (temporary ? 'TEMP' : `…${tail}`)}`,
    )
    .join(', ');
}

const names = (rows: [string, string][]) =>
  test.each(rows)('%s', async (command, expected) => expect(await named(command)).toBe(expected));

describe('variables', () => {
  names([
    ['touch "$PWD/.git/hooks/x" $HOME/.bashrc', 'w /p/.git/hooks/x, w ~/.bashrc'],
    ['cat ${HOME}/.ssh/id_rsa $HOME/.ss?/k', 'r ~/.ssh/id_rsa, r …~/.ss*/k'],
    ['cp e.json $LANYARD_HOME/settings.json', 'r e.json, w /own/settings.json'],
    ['cd sub && touch $(pwd)/x', 'r sub, w /p/sub/x'],
    ['cd "$HOME" && echo > .bashrc', 'r ~, w ~/.bashrc'],
    ['sort -o"$HOME/x" a', 'r a, w ~/x'],
    ['touch "$d/.git/hooks/x"', 'w …/.git/hooks/x'],
    ['d=.git/hooks; touch $d/x', 'w .git/hooks/x'],
    ['d=~/x; e="$d/y" && touch "$e"', 'w ~/x/y'],
    ['r=$PWD; cd /etc && touch "$r/x"', 'r /etc, w /p/x'],
    ['HOME=/etc; touch $HOME/x', 'w /etc/x'],
    ['read HOME; touch $HOME/x', 'w …/x'],
    ['false && d=a; touch "$d/x"', 'w …/x'],
    ['true && d=a || touch "$d/x"', 'w …/x'],
    ['(d=a); touch "$d/x"', 'w …/x'],
    ['d=a | touch "$d/x"', 'w …/x'],
    ['d=a & touch "$d/x"', 'w …/x'],
    ['d=a touch "$d/x"', 'w …/x'],
    ['d+=a; touch "$d/x"', 'w …/x'],
    ['if x; then d=a; else touch "$d/x"; fi', 'w …/x'],
    ['f() { d=a; }; touch "$d/x"', 'w …/x'],
    ['REPLY=a; read; touch "$REPLY/x"', 'w …/x'],
    [`d=a; bash -c 'touch "$d/x"'`, 'w …/x'],
    [`d='a /etc/b'; touch $d`, 'w …'],
    ['d=a; for i in 1 2; do touch "$d/x"; d=/etc; done', 'w a/x, w …'],
    ['. ./env.sh; touch $HOME/x', 'r ./env.sh, w ~/x, w …'],
    ['t=$(mktemp -d) && cp a "$t/b" && cd $t && touch c', 'r a, w TEMP, r TEMP'],
    ['touch $TMPDIR/a "${TMPDIR:-/tmp}/b.$$"', 'w TEMP'],
    ['touch $TMPDIR/../a', 'w …/../a'],
    ['cd $TMPDIR && touch ../a', 'r TEMP, w …../a'],
    ['touch "$TMPDIR/$x" "$a$b" "$(mktemp x.XXX)"', 'w …'],
  ]);

  test('a word that grows past any path is unknown', async () => {
    expect(await named(`d=${'a'.repeat(4000)}; touch "${'$d'.repeat(200_000)}"`)).toBe('w …');
  });

  test('a TMPDIR that is not set leads to the root', async () => {
    expect(await named('touch "$TMPDIR/x"', { TMPDIR: '' })).toBe('w /x');
  });
});

describe('copies', () => {
  names([
    ['cp -r tmpl/.lanyard/ .', 'r tmpl/.lanyard/, w ., w ./.lanyard'],
    ['cp tmpl/.mcp.json "$PWD"', 'r tmpl/.mcp.json, w /p, w /p/.mcp.json'],
    ['mv a/.envrc sub', 'w a/.envrc, w sub, w sub/.envrc'],
    ['cp -t sub a/.envrc', 'r a/.envrc, w sub, w sub/.envrc'],
    ['install -m 755 hook/pre-commit bin/', 'r hook/pre-commit, w bin/, w bin/pre-commit'],
    ['ln -s tmpl/.envrc', 'w tmpl/.envrc, w ., w ./.envrc'],
    ['rsync -a --exclude=.git t/.claude u/ .', 'r t/.claude, r u/, w ., w ./.claude'],
    ['rsync -a --exclude .git t/.claude host:/srv/', 'r t/.claude'],
    ['scp host:/etc/.npmrc .', 'w ., w ./.npmrc'],
    ['cp .envrc envrc.bak', 'r .envrc, w envrc.bak'],
    ['cp -T .envrc kept', 'r .envrc, w kept'],
    ['cp "$f" out/', 'r …, w out/'],
  ]);
});

describe('everyday commands', () => {
  names([
    [`sed -i -e '/foo/d' a.txt`, 'w a.txt'],
    [`sed -i '' s/a/b/ a.txt`, 'w a.txt'],
    ['sed -i.bak -E s/a/b/ a.txt', 'w a.txt'],
    [`sed -ne '/a/p' a.txt`, 'r a.txt'],
    ['cut -d/ -f1 a', 'r a'],
    [`awk -F / -v x=/y '/a/' a`, 'r a'],
    [`rg -t ts '/api/users'`, ''],
    [`rg -g '!.git' --files src`, 'r src'],
    ['grep -A 3 /api/users f', 'r f'],
    ['grep -r --exclude-dir=.git -e /api .', 'r .'],
    ['fd -e ts /api src', 'r src'],
    [`jq --arg p /x '.a/2' a.json`, 'r a.json'],
    ['sort -t/ -k2 a', 'r a'],
    [`find . -path ./x -prune -o -newer /etc/x -print`, 'r .'],
    ['date +%Y/%m', ''],
    ['tar czf a.tgz --exclude=.git .', 'w a.tgz, r .'],
    ['tar -xzf ../a.tgz -C /opt', 'r ../a.tgz, w /opt'],
    [`zip -r a.zip . -x '.git/*'`, 'w a.zip, r .'],
    ['git grep /api/users', ''],
    ['git add .lanyard/settings.json', 'r? .lanyard/settings.json'],
    ['git rm --cached .envrc', 'r .envrc'],
    ['git rm .envrc', 'w .envrc'],
    ['git checkout main -- .husky/pre-commit', 'w .husky/pre-commit'],
    ['git log -S/api/x --format=%h/%an', ''],
    ['git -C ../other commit -m x', 'w ../other'],
    ['git config --unset core.hooksPath', 'w .git/config'],
    ['node gen/index.js', 'r gen/index.js'],
    ['node --env-file=.env ../x.js out/a', 'r ../x.js, r? .env, w? out/a'],
    [`python3 -c 'print(1/2)'`, ''],
    [`perl -pi -e s/a/b/ .envrc`, 'w .envrc'],
    ['gcc -I/usr/include/x -o out/a a.c', 'r /usr/include/x, w out/a'],
    ['gh api /repos/a/b', 'r? /repos/a/b'],
    ['vite build --base=/app/', ''],
    ['docker run -w /app -it -v "$PWD:/app" -v ~/.aws:/k:ro node', 'w? /p, r? ~/.aws'],
    [`curl -H 'Accept: a/b' -d @../body localhost/api -o out`, 'w out, r? ../body'],
    ['dd if=/dev/zero of=.envrc', 'w .envrc'],
    ['pip install -r ../req.txt', 'r ../req.txt'],
    ['npx eslint --config ../e.js --ignore-pattern .git src/', 'r? ../e.js, w? src/'],
    ['pytest "tests/$name"', ''],
  ]);
});

test.each([
  ['allow', 'cd DIR && npm test'],
  ['allow', 'cd "DIR/app" && npm test'],
  ['allow', 'cd "$PWD/app" && npm test'],
  ['allow', 'npm test; echo "exit $?"'],
  ['allow', 'npm test; code=$?; echo "exit $code ${PIPESTATUS[0]}"; exit $code'],
  ['ask', 'cd DIR-other && npm test'],
  ['ask', 'cd DIR/.. && npm test'],
  ['ask', 'cd "$d" && npm test'],
  ['ask', 'npm test; echo "$? $TOKEN"'],
  ['ask', 'n=$?; for i in 1 2; do npm test; echo $n; n=$TOKEN; done'],
])('with a rule for npm test: %s %s', async (expected, command) => {
  const { verdict, dir } = court();
  expect(await verdict(bash(command.replace('DIR', dir)), { allow: ['bash(npm test *)'] })).toBe(expected);
});

test.each([
  ['yes', `tmux new -d -s a 'rm x'`],
  ['yes', 'tmux -L s new-session -d ls \\; split-window -h rm x'],
  ['yes', `tmux send-keys -t a 'rm x' Enter`],
  ['maybe', 'tmux send-keys -t a r m Space x Enter'],
  ['maybe', `tmux set-hook -g a 'run "rm x"'`],
  ['no', `tmux new -d -s rm 'npm run dev'; tmux capture-pane -p -t rm`],
  ['yes', 'screen -dmS a rm x'],
  ['maybe', `screen -S a -X stuff 'rm x'`],
  ['no', 'screen -ls'],
  ['yes', 'ls | entr -r rm /_'],
  ['yes', `ls | entr -s 'ls; rm x'`],
  ['yes', `npx concurrently -k -n a,b ls 'rm x'`],
  ['no', 'concurrently npm:a "npm run b"'],
  ['yes', `nodemon -w src --exec 'rm x'`],
  ['yes', 'nodemon -x rm x'],
  ['no', 'nodemon app.js'],
  ['yes', 'watchexec -e ts -- rm x'],
  ['maybe', 'watchexec --new-option a rm x'],
  ['yes', `chokidar src -c 'rm x'`],
  ['yes', `hyperfine --prepare 'rm x' ls`],
])('a rule against rm says %s to %s', async (expected, command) => {
  expect(await denied('rm *', command)).toBe(expected);
});
