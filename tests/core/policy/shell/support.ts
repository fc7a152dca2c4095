import fc from 'fast-check';
import { catches, covers } from '../../../../core/policy/shell/patterns.ts';
import { readCommand } from '../../../../core/policy/shell/read.ts';
import type { Dialect } from '../../../../core/policy/shell/reading.ts';

/** What a deny rule makes of a whole command. */
export async function denied(pattern: string, command: string, dialect?: Dialect) {
  const { parts, problem } = await readCommand(command, dialect);
  const answers = parts.map((part) => catches(pattern, part));
  return answers.includes('yes') ? 'yes' : problem || answers.includes('maybe') ? 'maybe' : 'no';
}

/** Whether allow rules cover a whole command. */
export async function allowed(patterns: string[], command: string, dialect?: Dialect) {
  const { parts, problem, setsVariables, mentions } = await readCommand(command, dialect);
  if (problem || setsVariables || mentions.some((mention) => mention.redirect)) return false;
  const needed = parts.filter((part) => !part.implied);
  return (needed.length > 0 ? needed : parts).every((part) =>
    patterns.some((pattern) => covers(pattern, part)),
  );
}

export const quote = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`;
const doubleQuote = (text: string) => `"${text.replace(/["$`\\]/g, '\\$&')}"`;

/** Ways to spell a name. */
export const spellings = (name: string) => {
  const [head, tail] = [name.slice(0, 1), name.slice(1)];
  const code = head.charCodeAt(0);
  return fc.constantFrom(
    name,
    `\\${name}`,
    `'${name}'`,
    `"${head}"${tail}`,
    `${head}''${tail}`,
    `${head}\\\n${tail}`,
    `$'\\x${code.toString(16)}'${tail}`,
    `$'\\${code.toString(8)}${tail}'`,
    `$"${name}"`,
    `{${name},}`,
    `{,${name}}`,
  );
};

/** Words that go before a program, all of which a plain Debian has. */
const PREFIXES = [
  'env',
  'env -u X A=1',
  'env --unset X --',
  'nice -n 5',
  'nice -5',
  'nohup',
  'timeout 20',
  'timeout -k 1 --sig KILL 20s',
  'stdbuf -oL -e 0',
  'setsid -w',
  'flock -s .',
  'ionice -c 3',
  'xargs -a one',
  'xargs -0 -a one -n1 -P 1',
];

/** Each puts shell code where it will run. `depth` keeps the names of nested ones apart. */
const NESTINGS: ((code: string, depth: number) => string)[] = [
  (code) => `true && { ${code}\n}`,
  (code) => `false || { ${code}\n}`,
  (code) => `true; ${code}`,
  (code) => `# note\n${code}\n:`,
  (code) => `echo x | { ${code}\n} | cat`,
  (code) => `( ${code}\n)`,
  (code) => `{ ${code}\n} & wait`,
  (code) => `! { ${code}\n}`,
  (code) => `time { ${code}\n}`,
  (code) => `echo $( ${code}\n)`,
  (code) => `echo "a $( ${code}\n) b"`,
  (code) => `echo \`${code.replace(/[\\`$]/g, '\\$&')}\n\``,
  (code) => `cat <( ${code}\n)`,
  (code) => `v=$( ${code}\n)`,
  (code) => `list=(a "$( ${code}\n)")`,
  (code) => `export V="$( ${code}\n)"`,
  (code) => `: \${unset:-$( ${code}\n)}`,
  (code) => `: "\${PATH/x/$( ${code}\n)}"`,
  (code) => `: $(( 1 + 0$( ${code}\n) ))`,
  (code) => `[[ -n $( ${code}\n) ]]`,
  (code) => `: > "out$( ${code}\n)"`,
  (code) => `cat <<< "$( ${code}\n)"`,
  (code, depth) => `cat <<END${depth}\n$( ${code}\n)\nEND${depth}\n`,
  (code, depth) => `bash <<'END${depth}'\n${code}\nEND${depth}\n`,
  (code) => `bash <<< ${quote(code)}`,
  (code) => `echo ${quote(code)} | bash`,
  (code) => `if true; then ${code}\nfi`,
  (code) => `if false; then :; elif ${code}\nthen :; fi`,
  (code) => `for i in 1; do ${code}\ndone`,
  (code) => `while :; do ${code}\nbreak; done`,
  (code) => `case a in b) ;; a) ${code}\n;; esac`,
  (code, depth) => `f${depth}() { ${code}\n}; f${depth}`,
  (code) => `eval ${quote(code)}`,
  (code) => `builtin eval ${doubleQuote(code)}`,
  (code) => `(trap ${quote(code)} EXIT)`,
  (code) => `bash -c ${doubleQuote(code)}`,
  (code) => `command bash --norc -e -o pipefail -c ${quote(code)} name`,
  (code) => `(exec -a name bash -c ${quote(code)})`,
  (code) => `find . -maxdepth 0 -exec bash -c ${quote(code.replaceAll('{}', '{ }'))} \\;`,
  ...PREFIXES.map((prefix) => (code: string) => `${prefix} bash -c ${quote(code)}`),
];

/** `name x`, behind wrappers and inside other commands. It needs a file `one` in its folder. */
export const nested = (names: fc.Arbitrary<string>) =>
  fc
    .tuple(
      fc.array(fc.constantFrom(...PREFIXES), { maxLength: 2 }),
      names,
      fc.array(fc.constantFrom(...NESTINGS), { maxLength: 4 }),
    )
    .map(([prefixes, name, nestings]) =>
      nestings.reduce((code, nest, depth) => nest(code, depth), [...prefixes, name, 'x'].join(' ')),
    );

export const UNKNOWN_NAMES = fc.constantFrom(
  '$X',
  '"$X"',
  '${X:-ls}',
  '$(cat one)',
  '`cat one`',
  'l$X',
  '"$@"',
  '/bin/?s',
  'l[s]',
  '"$D"/ls',
);
