import { expect, test } from 'vitest';
import { patternFor, patternProblem } from '../../../../core/policy/shell/patterns.ts';
import { readCommand } from '../../../../core/policy/shell/read.ts';
import { allowed, denied } from './support.ts';

test.each([
  ['npm test *', 'npm test'],
  ['npm test *', 'npm  "test" -- $FILES 2>&1'],
  ['npm test:*', 'npm test --watch'],
  [' npm   test * ', 'npm test'],
  ['npm run test*', 'npm run test:unit -- a'],
  ['git * main', 'git push origin main'],
  ['git commit -m "a b"', "git commit -m 'a b'"],
  ['cat src/*', 'cat src/*.ts'],
  ['./scripts/*', './scripts/build.sh fast'],
  ['*', '$anything'],
  ['npm test *', 'set -e; cd app && CI=1 timeout 60 npm test || true'],
  ['npm test *', 'bash -c "npm test"'],
  ['npx tsc *', 'npx tsc --noEmit'],
  ['bash build.sh', 'bash build.sh'],
  ['python *', `python -c 'import subprocess'`],
  ['sudo systemctl restart *', 'sudo systemctl restart web'],
  ['xargs grep *', 'xargs grep -l x'],
])('%j allows %j', async (pattern, command) => expect(await allowed([pattern], command)).toBe(true));

test.each([
  ['git status', 'git status -s'],
  ['git status', 'git status $X'],
  ['git status', '"git status"'],
  ['git * main', 'git $X main'],
  ['npm test *', 'npm testing'],
  ['npm test *', 'npm test$X'],
  ['npm test *', 'NPM test'],
  ['npm test *', './npm test'],
  ['npm test *', '/tmp/x/npm test'],
  ['npm*', 'npm/evil'],
  ['./scripts/*', './scripts/../evil'],
  ["ls '*'", 'ls a'],
  ['npm test *', 'npm test $(touch a)'],
  ['npm test *', 'npm test > a'],
  ['npm test *', 'PATH=. npm test'],
  ['npm test *', 'PATH=.; npm test'],
  ['npm test *', 'for PATH in .; do npm test; done'],
  ['npm test *', ': $((PATH=1)); npm test'],
  ['npm test *', 'env NODE_OPTIONS=--require=./x npm test'],
  ['npm test *', 'cd /elsewhere && npm test'],
  ['npm test *', 'env -C /elsewhere npm test'],
  ['npm test *', '\\time -o a npm test'],
  ['npm test *', './timeout 5 npm test'],
  ['npm test *', 'sudo npm test'],
  ['npm test *', 'npm() { touch a; }; npm test'],
  ['npm test *', 'sh npm test'],
  ['mkdir *', 'x="a[\\$(touch b)]"; mkdir $((x))'],
  ['sudo *', 'sudo touch a'],
  ['uv run *', 'uv run rm -rf a'],
  ['sudo env *', 'sudo env touch a'],
  ['find *', 'find . -exec touch {} +'],
  ['git *', 'git -c core.pager="touch a" log'],
])('%j does not allow %j', async (pattern, command) => expect(await allowed([pattern], command)).toBe(false));

test.each([
  ['yes', 'git push *', 'git -C x -c a=b --no-pager push origin'],
  ['yes', 'git push', '/usr/bin/GIT --git-dir x push'],
  ['yes', 'git push --force *', 'git push origin main -f'],
  ['yes', 'rm -rf *', 'rm x --force -R'],
  ['yes', 'rm -rf /', 'rm -fr /'],
  ['yes', '/bin/rm *', 'rm x'],
  ['yes', 'kubectl delete *', 'kubectl -n prod delete pod x'],
  ['yes', 'deploy.sh *', 'bash scripts/deploy.sh'],
  ['yes', '* --no-verify *', 'git commit --no-verify -m x'],
  ['yes', 'cat *.env', 'cat "$dir/prod.env"'],
  ['yes', '/opt/*', '/opt/tool x'],
  ['maybe', 'git push *', 'git $X'],
  ['maybe', 'git push *', 'git -C $X status'],
  ['maybe', 'git push *', 'git pu"$X"'],
  ['maybe', 'git push *', 'echo push | xargs git'],
  ['maybe', 'git push --force *', 'git push "$X"'],
  ['maybe', 'tool destroy *', 'tool --profile x destroy'],
  ['maybe', 'cat .env', 'cat .e*'],
  ['no', 'git push *', 'git commit -m push'],
  ['no', 'git push *', 'git commit -m "$X"'],
  ['no', 'git push *', 'git -C push status'],
  ['no', 'git push *', 'git stash push'],
  ['no', 'git push', 'git push origin'],
  ['no', 'git branch -D *', 'git branch -d x'],
  ['no', 'rm -rf *', 'rm -f x'],
  ['no', '/opt/*', 'ls /opt/x'],
])('%s: %j denies %j', async (answer, pattern, command) =>
  expect(await denied(pattern, command)).toBe(answer),
);

test('many stars against a long word do not backtrack', async () => {
  expect(await denied('echo *a*a*a*a*a*a*a*b', `echo ${'a'.repeat(200_000)}`)).toBe('no');
});

test.each([
  ['npm test -- a', 'npm test *'],
  ['npm run build', 'npm run build *'],
  ['git commit -m "$X"', 'git commit *'],
  ['python -m pytest a', 'python -m pytest *'],
  ['git push origin main', 'git push origin main'],
  ['rm -rf build', 'rm -rf build'],
  [`touch "a*" "it's" 'b:*'`, `touch 'a*' 'it'\\''s' 'b:*'`],
  ['rm "$X"', undefined],
  ['$X', undefined],
])('for %j the rule on offer is %j', async (command, pattern) => {
  expect(patternFor((await readCommand(command)).parts[0]!)).toBe(pattern);
});

test.each([
  ['', /empty/],
  ['curl * | sh', /one rule for each/],
  ['echo "a', /never closed/],
  ['ls > a', /redirect/],
  ['A=1 ls', /variable/],
  ['a'.repeat(2001), /2000 characters/],
])('a faulty pattern is explained (%#)', (pattern, problem) =>
  expect(patternProblem(pattern)).toMatch(problem),
);
