// Other languages. Their code is not read, but it is noticed when it comes with the command.
import { type Arg, isKnown } from './args.ts';
import type { Start } from './starts.ts';

export const INTERPRETER = /^(python[\d.]*|node|deno|bun|perl|ruby|php|lua)$/;
const AWK = /^[gmn]?awk$/;
const STARTS_PROGRAMS =
  /\b(system|popen\d?|subprocess|child_process|shell_exec|passthru|proc_open|Deno\.(run|Command)|os\.(exec|spawn)\w*|pty\.spawn)\b/;

export function runsItsInput(program: string, args: Arg[]): boolean {
  if (!INTERPRETER.test(program)) return false;
  const [first] = args;
  if (first && (first.shape === '-' || !isKnown(first))) return true;
  if (/^-[ce]$/.test(first?.shape ?? '') && args[1]?.shape === '\0') return true;
  return args.every(({ shape }) => shape.startsWith('-') && !/^-[cemp]/.test(shape));
}

/** Code that plainly starts programs leaves open which. A rule that allows the interpreter allows that too. */
export function inlineCode(program: string, args: Arg[], input: Arg | undefined): Start[] {
  const isAwk = AWK.test(program);
  if (!isAwk && !INTERPRETER.test(program) && !/^g?sed$/.test(program)) return [];
  const own = isAwk
    ? /\|&?\s{0,9}(getline|")|\bprintf?\b[^|;}\n]{0,200}\|(?!\|)/
    : program.endsWith('sed')
      ? /(^|[;\n{])[\d$,]{0,20}e(\s|$)|^s.*\/[gi]?e[gi]?$/
      : /^(perl|ruby|php)$/.test(program)
        ? /`|\b(exec|qx|spawn)\b|%x/
        : undefined;
  const given = args.filter(
    (_, at) =>
      isAwk ||
      program.endsWith('sed') ||
      /^(-\w*[cerpE]|--eval|--print|eval)$/.test(args[at - 1]?.shape ?? ''),
  );
  const code = input && runsItsInput(program, args) ? [...given, input] : given;
  const starts = code.some(
    ({ shape }) => own?.test(shape) || (!program.endsWith('sed') && STARTS_PROGRAMS.test(shape)),
  );
  return starts ? [{ kind: 'unsure', implied: true }] : [];
}
