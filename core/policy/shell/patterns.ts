// The text between the brackets of a `bash(…)` rule.
import {
  ANY_WORDS,
  type Arg,
  HOLE,
  isKnown,
  isOption,
  literal,
  programOf,
  quoted,
  setOf,
  tableOf,
} from './args.ts';
import { MAX_OFFERED_PATTERN, MAX_PATTERN } from './limits.ts';
import { matches, type Pattern, STAR } from './match.ts';
import { hasFlag, operandsOf } from './options.ts';
import type { Part } from './reading.ts';
import { globalOptions } from './subcommands.ts';

const PIECE = /\s+|'([^']*)'|"((?:[^"\\]|\\.)*)"|\\([^\w.])|[^]/gs;

/** The pattern, or why it is none. A star is literal after a backslash or in single quotes. */
function parsePattern(text: string): Pattern | string {
  if (text.length > MAX_PATTERN) return `It has over ${MAX_PATTERN} characters. Shorten it with *.`;
  if (text.includes(HOLE)) return 'It holds a null character. Remove that.';
  const words: string[] = [];
  let fresh = true;
  for (const [piece, single, double, escaped] of text
    .trim()
    .replace(/(?<=\S):\*$/, ' *')
    .matchAll(PIECE)) {
    if (/^['"]$/.test(piece))
      return `It has a ${piece} that is never closed. Close it, or put a backslash before it.`;
    if (/^[|&;`()]$/.test(piece)) {
      return `It has a bare ${piece}, but each program of a command is judged alone. Write one rule for each, or quote it.`;
    }
    if (/^[<>]$/.test(piece)) return 'It has a redirect, which no command rule covers. Leave that out.';
    if (piece.trim() === '') {
      fresh = true;
      continue;
    }
    const inDouble = double?.replace(/\\(["\\$`*])|\*/g, (_, kept?: string) => kept ?? STAR);
    const value = single ?? inDouble ?? escaped ?? (piece === '*' ? STAR : piece);
    words.push(fresh ? value : words.pop() + value);
    fresh = false;
  }
  if (words.length === 0) return 'It is empty. Name a command, such as `npm test *`.';
  if (/^\w+=/.test(words[0] as string))
    return 'It begins with a variable. Begin with the name of the program.';
  const open = words.at(-1) === STAR;
  return { words: open ? words.slice(0, -1) : words, open };
}

/** A rule is matched against every part of every command. */
const parsed = new Map<string, Pattern | string>();

function patternOf(text: string): Pattern | undefined {
  if (parsed.size > 5000) parsed.clear();
  const pattern = parsed.get(text) ?? parsePattern(text);
  parsed.set(text, pattern);
  return typeof pattern === 'string' ? undefined : pattern;
}

const argsOf = (part: Part): Arg[] =>
  part.args ?? part.words.map((word) => (word === undefined ? ANY_WORDS : literal(word)));

/** Why `pattern` is none, or `undefined` if it is one. */
export function patternProblem(pattern: string): string | undefined {
  const result = parsePattern(pattern);
  return typeof result === 'string' ? result : undefined;
}

/**
 * For an allow rule: the part is this, whatever its unknown words turn out to be. A pattern for a wrapper
 * also covers what it spells out, so `sudo apt update` needs no second rule for `apt update`.
 */
export function covers(text: string, part: Part): boolean {
  const pattern = patternOf(text);
  if (!pattern) return false;
  const [first] = pattern.words;
  if (first === undefined) return true;
  const fits = (args: Arg[]): boolean => {
    const name = args[0];
    if (!name || !isKnown(name)) return false;
    // A star does not reach into another folder: `npm*` is not `npm/x`, nor `./bin/*` `./bin/../x`.
    if (name.shape !== first && (first.includes('/') ? name.shape.includes('..') : name.shape.includes('/')))
      return false;
    return matches(pattern, args, 'surely');
  };
  const starAt = pattern.words.findIndex((word) => word.includes(STAR));
  const spelt = starAt < 0 ? pattern.words.length : starAt;
  return (
    fits(argsOf(part)) || (part.within ?? []).some(({ args, through }) => through <= spelt && fits(args))
  );
}

/** Options differ by case. Other words may name files or subcommands, which some disks find in any case. */
const folded = (word: string): string => (word.startsWith('-') ? word : word.toLowerCase());

/** For a deny or ask rule, which sees through paths. `maybe`: that depends on words that are not known yet. */
export function catches(text: string, part: Part): 'yes' | 'maybe' | 'no' {
  const given = patternOf(text);
  if (!given) return 'maybe';
  const [first, ...wanted] = given.words;
  if (first === undefined) return 'yes';
  const [name = ANY_WORDS, ...rest] = argsOf(part);
  const program = programOf(name.shape);
  // `/usr/bin/*` is about the folder.
  const byFolder = programOf(first) === STAR && first !== STAR;
  const head = literal(byFolder ? name.shape.toLowerCase() : program);
  const pattern = {
    words: [byFolder ? first.toLowerCase() : programOf(first), ...wanted.map(folded)],
    open: given.open,
  };
  const otherwise = isKnown(name) ? 'no' : 'maybe';
  if (!first.includes(STAR) && pattern.words[0] !== program) return otherwise;

  const args = rest.map((arg) => ({ ...arg, shape: folded(arg.shape) }));
  const global = globalOptions(program, args);
  const fits = (words: Arg[], how: 'surely' | 'possibly'): boolean =>
    matches(pattern, [head, ...words], how) || fitsInAnyOrder(pattern, head, words, args, how);
  if (matches(pattern, [head, ...args], 'surely') || fits(global.rest, 'surely')) return 'yes';
  if (matches(pattern, [head, ...args], 'possibly') || fits(global.rest, 'possibly')) return 'maybe';
  if (global.found.some(({ value }) => value?.many)) return 'maybe';
  // An option that is not in the table may have taken the next word as its value.
  for (let options = global, tries = 0; options.unsure && options.found.length > 0; tries++) {
    options = globalOptions(program, options.rest.slice(1));
    if (tries === 8 || fits(options.rest, 'possibly')) return 'maybe';
  }
  return otherwise;
}

/** Options that mean the same. */
const SYNONYMS = tableOf({
  rm: [
    ['-r', '-R', '--recursive'],
    ['-f', '--force'],
  ],
  git: [['-f', '--force']],
  'chmod chown chgrp': [['-R', '--recursive']],
});

/** `rm -rf *` also means `rm x -f -r`, and `git push --force *` also `git push origin --force`. */
function fitsInAnyOrder(
  pattern: Pattern,
  head: Arg,
  words: Arg[],
  all: Arg[],
  how: 'surely' | 'possibly',
): boolean {
  const isFlag = (word: string): boolean => /^--?\w[^\0]*$/.test(word);
  const flags = pattern.words.slice(1).filter(isFlag);
  if (!pattern.open && flags.length === 0) return false;
  const isGiven = (flag: string): boolean =>
    (SYNONYMS.get(head.shape)?.find((row) => row.includes(flag)) ?? [flag]).some((one) =>
      one.startsWith('--') ? hasFlag(all, '', one.slice(2)) : hasFlag(all, one.slice(1)),
    );
  const hidden =
    how === 'possibly' &&
    all.some((arg) => !isKnown(arg) && /^[-\0]/.test(arg.shape) && arg.path === undefined);
  const present = (flag: string): boolean =>
    hidden ||
    all.some((arg) => arg.shape === flag) ||
    (flag.startsWith('--')
      ? !flag.includes('=') && isGiven(flag)
      : flag.length <= 4 && [...flag.slice(1)].every((letter) => isGiven(`-${letter}`)));
  const operands = {
    words: pattern.words.filter((word, at) => at === 0 || !isFlag(word)),
    open: pattern.open,
  };
  return flags.every(present) && matches(operands, [head, ...operandsOf(words)], how);
}

/** Subcommands whose further words rarely change what is at stake. */
const ROUTINE = tableOf({
  git: setOf('status log diff show blame add commit fetch rev-parse ls-files'),
  'npm pnpm yarn bun': setOf('test t ls list outdated view why lint build typecheck'),
  'cargo go dotnet swift deno mix mvn gradle ./gradlew': setOf(
    'test build check clippy fmt vet lint bench doc compile',
  ),
  'docker podman': setOf('ps images logs inspect'),
  kubectl: setOf('get describe logs'),
  systemctl: setOf('status is-active list-units'),
});
const CHECKERS = setOf(
  'pytest tsc eslint prettier vitest jest mocha ruff mypy black rspec phpunit shellcheck',
);

/** How many of the first words say what the command does, if the rest may be left open. */
function stemOf([name = '', second = '', third]: (string | undefined)[]): number | undefined {
  if (CHECKERS.has(name)) return 1;
  if (ROUTINE.get(name)?.has(second) || (/^(npx|bunx)$/.test(name) && CHECKERS.has(second))) return 2;
  if (third === undefined || isOption(literal(third))) return undefined;
  if (/^(npm|pnpm|yarn|bun)$/.test(name) && second === 'run') return 3;
  return /^(python3? -m|uv run|poetry run|bundle exec|pnpm exec)$/.test(`${name} ${second}`) &&
    CHECKERS.has(third)
    ? 3
    : undefined;
}

/** The narrowest useful pattern that covers the part, or `undefined` if none should be offered. */
export function patternFor(part: Part): string | undefined {
  const stem = part.risk === 'dangerous' ? undefined : stemOf(part.words);
  const words = part.words.slice(0, stem);
  if (!words.every((word) => word !== undefined)) return undefined;
  const pattern = words.map(quoted).join(' ') + (stem ? ' *' : '');
  return pattern.length <= MAX_OFFERED_PATTERN && !pattern.includes('\n') && covers(pattern, part)
    ? pattern
    : undefined;
}
