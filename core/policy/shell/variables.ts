// Variables, which can change what a program does, and whose values bash sometimes runs as code.
import { type Arg, HOLE, isKnown, isOption, literal, setOf } from './args.ts';
import { readOptions, valuesOf } from './options.ts';

/** They tune a program's output, and name no code or file. */
const BENIGN =
  /^(CI|NODE_ENV|NO_COLOR|FORCE_COLOR|TERM|TZ|LANG|LC_[A-Z]+|COLUMNS|RUST_(LOG|BACKTRACE)|PYTHONUNBUFFERED)$/;
/** Bash itself runs what these hold or name. */
const RUN_BY_BASH = /^(BASH_(ENV|ALIASES|CMDS|FUNC_.*)|PS[0124]|PROMPT_COMMAND|SHELLOPTS|BASHOPTS)$/;
/** Other programs run these as commands. */
const COMMANDS = setOf(
  'EDITOR VISUAL PAGER MANPAGER GIT_EDITOR GIT_SEQUENCE_EDITOR GIT_PAGER GIT_SSH GIT_SSH_COMMAND GIT_EXTERNAL_DIFF',
);
/** Bash fills these with text that the command chooses. */
const FILLED_BY_BASH =
  /^([\d_@*]\d*|REPLY|OPTARG|MAPFILE|(OLD)?PWD|DIRSTACK|FUNCNAME|BASH_(REMATCH|COMMAND|ARGV0?|EXECUTION_STRING|SOURCE))$/;
/** Whatever is assigned to these is evaluated. */
const INTEGERS = ['RANDOM', 'SRANDOM', 'OPTIND', 'HISTCMD', 'SECONDS'];

export const isRunByBash = (name: string): boolean => RUN_BY_BASH.test(name);
export const isKeptByBash = (name: string): boolean => FILLED_BY_BASH.test(name) || INTEGERS.includes(name);
export const holdsCommand = (name: string): boolean => COMMANDS.has(name);

/** A name in lower case is the script's own unless it is exported, or one of the few that programs read. */
export function affectsPrograms(name: string, exported: boolean): boolean {
  if (BENIGN.test(name)) return false;
  return (
    exported || (name !== name.toLowerCase() && name === name.toUpperCase()) || /_proxy$|^npm_/i.test(name)
  );
}

/**
 * In arithmetic, bash evaluates a variable's value in turn, and runs any `a[$(…)]` in it. So a command that
 * gives a variable text, and also evaluates it, may run anything.
 */
export class Evaluations {
  readonly #evaluated = new Set(INTEGERS);
  readonly #holdingText = new Set<string>();

  assign(name: string, isNumber: boolean): void {
    if (!isNumber) this.#holdingText.add(name);
  }

  evaluate(expression: string): void {
    for (const [name] of expression.matchAll(/[A-Za-z_]\w*|(?<=\$\{?)[\d@*]/g)) this.#evaluated.add(name);
  }

  /** A variable whose text may be run. */
  get suspect(): string | undefined {
    return [...this.#evaluated].find((name) => this.#holdingText.has(name) || FILLED_BY_BASH.test(name));
  }
}

export interface VariableUse {
  /** Words of the form `NAME` or `NAME=value` that it sets. */
  sets: Arg[];
  exported?: boolean;
  /** Words that it evaluates as arithmetic, or as a name that may have a subscript. */
  evaluates: Arg[];
}

const withText = (name: Arg): Arg => literal(`${name.shape}=${HOLE}`);
const subscripts = (names: Arg[]): Arg[] => names.filter((name) => /[[\0]/.test(name.shape));

/** What a builtin does with variables. */
export function variablesOf(program: string, args: Arg[]): VariableUse | undefined {
  const reading = (names: Arg[]): VariableUse => ({ sets: names.map(withText), evaluates: [] });
  switch (program) {
    case 'export':
    case 'declare':
    case 'typeset':
    case 'local':
    case 'readonly': {
      const flags = args
        .filter(isOption)
        .map((arg) => arg.shape)
        .join('');
      const sets = args.filter((arg) => !isOption(arg));
      // An integer's values are evaluated, and so is the name that a reference holds, or a list given as text.
      const lists = sets.filter(
        ({ shape }) => /^[^=]*=\(/.test(shape) || (/[aA]/.test(flags) && /^[^=]*=\0/.test(shape)),
      );
      const evaluates =
        /n|\0/.test(flags) && program !== 'export' ? [literal(HOLE)] : flags.includes('i') ? sets : lists;
      return { sets, evaluates, exported: program === 'export' || flags.includes('x') };
    }
    case 'read': {
      const options = readOptions(args, 'ersa:d:i:n:N:p:t:u:');
      return reading([...options.rest, ...valuesOf(options, 'a')]);
    }
    case 'mapfile':
    case 'readarray':
      return reading(readOptions(args, 'td:n:O:s:u:C:c:').rest);
    case 'getopts':
      return reading(args.slice(1, 2));
    case 'printf':
      if (args[0]?.shape.startsWith(HOLE) && (args.length > 1 || args[0].many))
        return reading([literal(HOLE)]);
      return reading(valuesOf(readOptions(args, 'v:'), 'v'));
    case 'wait':
      return reading(valuesOf(readOptions(args, 'fnp:'), 'p'));
    case 'unset': {
      const names = args.filter((arg) => !isOption(arg));
      return { sets: names.filter(isKnown), evaluates: subscripts(names) };
    }
    case 'let':
      return { sets: [], evaluates: args };
    case 'test':
    case '[':
      return { sets: [], evaluates: subscripts(args.filter((_, at) => args[at - 1]?.shape === '-v')) };
    default:
      return undefined;
  }
}
