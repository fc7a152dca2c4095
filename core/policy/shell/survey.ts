// Gathers a Reading, one program at a time, following each wrapper to what it starts.
import { ANY_WORDS, type Arg, HOLE, isKnown, literal, programOf, setOf, shown, valueOf } from './args.ts';
import { inlineCode, runsItsInput } from './interpreters.ts';
import { MAX_FOLDERS, MAX_MENTIONS, READING_LIMITS } from './limits.ts';
import { type Named, namedBy } from './mentions.ts';
import { operandsOf } from './options.ts';
import { baseOf, type Folder, isStream, locate, pathIn, spellingOf } from './paths.ts';
import type { Mention, Part, Place, Reading } from './reading.ts';
import { isHarmless, isStandard, riskOf } from './risk.ts';
import { callback, type Start } from './starts.ts';
import { Values } from './values.ts';
import { affectsPrograms, Evaluations, holdsCommand, isRunByBash, variablesOf } from './variables.ts';
import { startsOf, TRANSPARENT } from './wrappers.ts';

/** Where in a command a program stands. */
export interface Setting {
  /** The shell that reads this text. */
  shell: string;
  depth: number;
  within: NonNullable<Part['within']>;
  implied?: boolean;
  /** What it is given to read: a here-document, or the output of the pipe before it. */
  input?: { text?: Arg; exact?: boolean; downloaded?: boolean };
}

export class Unreadable extends Error {}

const UNKNOWN_CODE = 'runs code that is not known before it runs';
const DOWNLOADED_CODE = 'runs code straight from the network';
/** They can put a program where a later part starts it. */
const MAKERS = setOf('cp mv ln install tee');
/** They can set variables that their words do not show. */
const SETS_ANY = setOf('source . eval let');
const LIMIT_NAMES = {
  characters: 'characters, with nested text counted at each level',
  parts: 'programs',
  words: 'words',
};

export class Survey {
  readonly parts: Part[] = [];
  readonly evaluations = new Evaluations();
  readonly values: Values;
  /** The folders that the shell may be in by now. */
  folders: Folder[] = [''];
  problem?: string;
  readonly #mentions = new Map<string, Mention>();
  readonly #spent = { characters: 0, parts: 0, words: 0 };
  /** By base name: files that the command writes, and programs or scripts that it starts. */
  readonly #made = new Set<string>();
  readonly #started = new Map<string, string>();
  #setsVariables = false;
  /** What rests on the value of a variable. */
  readonly #resting = { mentions: [] as Mention[], parts: [] as Part[], folder: false };
  readonly #dir?: string;
  readonly #readScript: (text: string, setting: Setting) => void;

  constructor(readScript: (text: string, setting: Setting) => void, place?: Place) {
    this.#readScript = readScript;
    this.#dir = place?.dir;
    this.values = new Values(place);
  }

  spend(what: keyof typeof LIMIT_NAMES, amount: number): void {
    if ((this.#spent[what] += amount) <= READING_LIMITS[what]) return;
    throw new Unreadable(`It has over ${READING_LIMITS[what].toLocaleString('en-US')} ${LIMIT_NAMES[what]}.`);
  }

  script(command: string): void {
    this.#readScript(command, { shell: 'bash', depth: 0, within: [] });
  }

  finish(): Reading {
    const add = (text: string): number => this.parts.push(unknownPart(text));
    const suspect = this.evaluations.suspect;
    if (suspect) add(`arithmetic on $${suspect}`);
    for (const [name, text] of this.#started) if (this.#made.has(name)) add(text);
    if (this.values.areInDoubt) {
      for (const { effect, redirect, guess } of this.#resting.mentions)
        if (!guess) this.#keep({ effect, redirect });
      for (const part of this.#resting.parts) delete part.implied;
    }
    const reading = {
      parts: this.parts,
      mentions: [...this.#mentions.values()],
      setsVariables: this.#setsVariables,
    };
    return this.problem ? { ...reading, problem: this.problem } : reading;
  }

  /** Something may be started here, and nothing says what. With a `why`, something surely is. */
  unknown(text: string, why?: string): void {
    this.spend('parts', 1);
    this.parts.push(unknownPart(text, why));
  }

  mention(arg: Arg, effect: Mention['effect'], redirect = false): void {
    if (redirect && effect === 'writes') this.#made.add(baseOf(arg.shape));
    this.#name({ path: spellingOf(arg), effect }, redirect, restsOnValue(arg));
  }

  #name({ path, effect, guess }: Named, redirect: boolean, rests: boolean): void {
    this.spend('words', 1);
    for (const folder of path === '' ? [] : this.folders) {
      const where = this.#mentions.size < MAX_MENTIONS ? locate(folder, path) : {};
      if (where.path !== undefined && isStream(where.path)) continue;
      const mention: Mention = { ...where, effect, redirect, ...(guess && { guess }) };
      this.#keep(mention);
      if ((rests || this.#resting.folder) && (where.path ?? where.temporary))
        this.#resting.mentions.push(mention);
    }
  }

  #keep(mention: Mention): void {
    const { effect, redirect, guess, temporary, path, tail } = mention;
    this.#mentions.set(JSON.stringify([effect, redirect, guess, temporary, path, tail]), mention);
  }

  /** The shell may be in any of these as well. */
  mayBeIn(folders: Folder[]): void {
    const all = [...new Set([...folders, ...this.folders])];
    this.folders = all.length > MAX_FOLDERS ? [undefined] : all;
  }

  /** For a process of its own, whose `cd` ends with it. */
  apart(read: () => void): void {
    const { folders } = this;
    read();
    this.folders = folders;
  }

  /** `value` is `undefined` where a variable is only declared or removed. */
  assign(name: string, value: Arg | undefined, exported: boolean, setting: Setting, isNumber = false): void {
    if (affectsPrograms(name, exported)) this.#setsVariables = true;
    this.values.noteSet(name);
    if (!value) return;
    this.evaluations.assign(name, isNumber || /^-?\d*$/.test(value.shape));
    // Builtins such as `test` can be brought to evaluate a subscript.
    if (/\w\[[^\]]{0,200}(\$\(|`)/.test(value.shape)) this.unknown(`${name}=${shown([value])}`);
    if (name === 'CDPATH' || name === 'HOME') this.mayBeIn([undefined]);
    if (isRunByBash(name)) this.unknown(`${name}=${shown([value])}`, UNKNOWN_CODE);
    if (holdsCommand(name) && value.shape)
      this.#start(callback(value, 'sh'), name, this.#inside(setting, []));
  }

  /** Text that bash evaluates as arithmetic, expanding what is in it once more. */
  evaluate(expression: string, setting: Setting): void {
    this.evaluations.evaluate(expression);
    if (!/[`\0]|\$\(/.test(expression)) return;
    this.unknown(shown([literal(expression)]));
    if (expression.includes(HOLE)) return;
    this.#readScript(`<<${HERE_END}\n${expression}\n${HERE_END}`, this.#inside(setting, []));
  }

  program(words: Arg[], text: string, setting: Setting): void {
    const [first, ...args] = words;
    if (!first) return;
    this.spend('parts', 1);
    if (setting.depth > 0) this.spend('words', words.length);
    // A lone tilde is the value of a variable.
    const name = /^~[^/]*$/.test(first.shape) ? literal(HOLE) : first;
    const all: [Arg, ...Arg[]] = [name, ...args];
    const program = programOf(name.shape);
    const starts = [...startsOf(program, args), ...inlineCode(program, args, setting.input?.text)];
    if (starts.length > READING_LIMITS.starts)
      throw new Unreadable(`One of its programs starts over ${READING_LIMITS.starts} others.`);
    const transparent =
      TRANSPARENT.has(program) && isStandard(name.shape) && onlyPassesOn(program, args, starts);
    const risk = transparent ? { risk: 'reads' as const } : riskOf(all);
    const implied =
      risk.risk !== 'dangerous' && (setting.implied || transparent || isHarmless(all, this.#dir));
    const part: Part = {
      text,
      words: all.map(valueOf),
      wrapped: setting.depth > 0,
      ...risk,
      ...(implied && { implied }),
      args: all,
      within: setting.within,
    };
    if (setting.input?.downloaded && runsItsInput(program, args)) {
      Object.assign(part, { risk: 'dangerous', why: DOWNLOADED_CODE, implied: false });
    }
    this.parts.push(part);
    if (implied && !setting.implied && !transparent && args.some(restsOnValue))
      this.#resting.parts.push(part);
    if (SETS_ANY.has(program) || !isKnown(name)) this.values.noteSet();
    this.#noteFiles(part, program, all, starts);
    this.#noteVariables(program, args, setting);
    for (const start of starts) {
      const inner = this.#inside(setting, all, start);
      // What `eval` or `command` starts can change the folder of the shell itself.
      if (['eval', 'command', 'builtin'].includes(name.shape)) this.#start(start, text, inner);
      else this.apart(() => this.#start(start, text, inner));
    }
  }

  #inside(setting: Setting, args: Arg[], start?: Start): Setting {
    if (setting.depth >= READING_LIMITS.wrappers) {
      throw new Unreadable(`It has over ${READING_LIMITS.wrappers} wrappers inside one another.`);
    }
    const anchor = start?.anchor;
    const within = [...setting.within, { args, through: args.length }].map((outer) => ({
      args: outer.args,
      through: (anchor && outer.args.indexOf(anchor) + 1) || outer.through,
    }));
    return { ...setting, depth: setting.depth + 1, within, implied: setting.implied || start?.implied };
  }

  #start(start: Start, text: string, setting: Setting): void {
    if (start.dir) this.#enter(start.dir);
    switch (start.kind) {
      case 'program':
        return this.program(start.args, shown(start.args), setting);
      case 'script':
        return this.#script(start.text, text, {
          ...setting,
          shell: start.shell ?? setting.shell,
          input: { downloaded: setting.input?.downloaded },
        });
      case 'input': {
        const { text: given, exact, downloaded } = setting.input ?? {};
        if (given)
          this.#script(given, text, { ...setting, shell: start.shell, input: undefined, within: [] });
        // These can take a bite out of the script that the shell is reading.
        const isWhole = exact && !/\b(read|readarray|mapfile|dd|head)\b/.test(given?.shape ?? '');
        return isWhole ? undefined : this.unknown(text, downloaded ? DOWNLOADED_CODE : UNKNOWN_CODE);
      }
      case 'file': {
        const [file, ...args] = start.args as [Arg, ...Arg[]];
        if (!isKnown(file) || /(^|\/)(dev|proc|fd)\/|^std(in|out|err)$|^\d+$/.test(file.shape)) {
          return this.#start({ kind: 'input', shell: setting.shell }, text, {
            ...setting,
            input: { ...setting.input, exact: false },
          });
        }
        // A script is not the program of the same name.
        const path = /[/~]/.test(file.shape) ? file : literal(`./${file.shape}`);
        return this.program([path, ...args], shown(start.args), setting);
      }
      case 'variable':
        return this.#assignWord(start.assignment, true, setting);
      case 'unsure':
        this.unknown(text);
        if (setting.implied) (this.parts.at(-1) as Part).implied = true;
    }
  }

  #script(code: Arg, text: string, setting: Setting): void {
    if (isKnown(code)) return this.#readScript(code.shape, setting);
    this.unknown(text, setting.input?.downloaded ? DOWNLOADED_CODE : UNKNOWN_CODE);
    // What is filled in may mend what does not parse without it.
    const before = this.problem;
    if (code.shape !== HOLE) this.#readScript(code.shape.replaceAll(HOLE, '${unknown}'), setting);
    this.problem = before;
  }

  #enter(folder: Arg): void {
    this.mention(folder, 'reads');
    const path = spellingOf(folder);
    this.#resting.folder ||= restsOnValue(folder);
    this.folders = [
      ...new Set(this.folders.map((from) => (path.includes('*') ? undefined : pathIn(from, path)))),
    ];
  }

  #noteFiles(part: Part, program: string, [name, ...args]: [Arg, ...Arg[]], starts: Start[]): void {
    this.#started.set(baseOf(name.shape), part.text);
    if (MAKERS.has(program))
      for (const arg of operandsOf(args).slice(program === 'tee' ? 0 : -1)) this.#made.add(baseOf(arg.shape));
    if (!isStandard(name.shape) && isKnown(name)) this.mention(name, 'reads');
    // The words of what it starts are that program's to explain.
    const passedOn = new Set(starts.flatMap(wordsOf));
    const own = args.filter((arg) => !passedOn.has(arg));
    const rests = own.some(restsOnValue);
    for (const named of namedBy(program, own, part.risk === 'reads', this.#dir))
      this.#name(named, false, rests);
    if (name.shape === 'popd') this.folders = [undefined];
    if (name.shape !== 'cd' && name.shape !== 'pushd') return;
    const [target = literal('~')] = operandsOf(args);
    this.#enter(/^(-|\+\d+)$/.test(target.shape) ? literal(HOLE) : target);
  }

  #noteVariables(program: string, args: Arg[], setting: Setting): void {
    const use = variablesOf(program, args);
    for (const word of use?.sets ?? []) this.#assignWord(word, use?.exported ?? false, setting);
    for (const word of use?.evaluates ?? []) this.evaluate(word.shape, setting);
    // As with `declare -n`, which makes one name stand for another.
    if (use?.evaluates.length) this.values.noteSet();
  }

  #assignWord({ shape }: Arg, exported: boolean, setting: Setting): void {
    const equals = shape.indexOf('=');
    const target = equals < 0 ? shape : shape.slice(0, equals);
    if (target.includes(HOLE)) {
      this.#setsVariables = true;
      this.values.noteSet();
    }
    if (/[[\0]/.test(target))
      this.evaluate(
        shape.slice(Math.max(0, target.indexOf('[')), shape.lastIndexOf(']') + 1 || undefined),
        setting,
      );
    const name = target.split(/[[+]/, 1)[0] as string;
    this.assign(name, equals < 0 ? undefined : literal(shape.slice(equals + 1)), exported, setting);
  }
}

/** Ends a here-document that is made up to have text expanded. */
const HERE_END = 'END_OF_EXPRESSION';

const restsOnValue = (arg: Arg): boolean => arg.spelling !== undefined;

function wordsOf(start: Start): (Arg | undefined)[] {
  return [
    start.anchor,
    start.dir,
    ...('args' in start ? start.args : []),
    'text' in start ? start.text : undefined,
    'assignment' in start ? start.assignment : undefined,
  ];
}

function unknownPart(text: string, why?: string): Part {
  const risk = why ? { risk: 'dangerous' as const, why } : { risk: 'changes' as const };
  return { text, words: [undefined], wrapped: true, ...risk, args: [ANY_WORDS] };
}

function onlyPassesOn(program: string, args: Arg[], starts: Start[]): boolean {
  if (starts.length === 0) return program === 'command';
  const ownWords = args.slice(0, Math.max(0, args.indexOf(starts.at(-1)?.anchor as Arg)));
  // `time -o` writes a file, `env -C` moves, and a login shell reads its profile.
  const acts =
    { time: /^-/, env: /^-/, exec: /^-/ }[program] ??
    (program.endsWith('sh') ? /^-\w*[li]|^--login/ : undefined);
  return starts.every((start) => start.kind !== 'file') && !ownWords.some(({ shape }) => acts?.test(shape));
}
