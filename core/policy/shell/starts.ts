// What one program starts in its turn.
import { type Arg, HOLE, literal } from './args.ts';

export type Start = (
  | { kind: 'program'; args: Arg[] }
  /** Text that a shell reads. With no `shell`, it is the one that is running. */
  | { kind: 'script'; text: Arg; shell?: string }
  /** A file that a shell reads, and its arguments. */
  | { kind: 'file'; args: Arg[] }
  /** A shell reads its input. */
  | { kind: 'input'; shell: string }
  /** The words leave open what is started, if anything. */
  | { kind: 'unsure' }
  /** `NAME=value`, for the programs that are started. */
  | { kind: 'variable'; assignment: Arg }
) & {
  /** The wrapper's last word that it takes to tell what is started. */
  anchor?: Arg;
  /** A rule that allows the wrapper allows this too. */
  implied?: boolean;
  /** Where it runs, if not in the wrapper's folder. */
  dir?: Arg;
};

export type Wrapper = (args: Arg[], program: string) => Start[];

export const UNSURE: Start = { kind: 'unsure' };

export const program = (args: Arg[]): Start[] =>
  args.length > 0 ? [{ kind: 'program', args, anchor: args[0] }] : [];

export const script = (text: Arg, shell?: string, anchor: Arg = text): Start => ({
  kind: 'script',
  text,
  shell,
  anchor,
});

/** Code to which a program adds arguments of its own. */
export const callback = (text: Arg, shell?: string): Start =>
  script(literal(`${text.shape} "$@"`), shell, text);

/** The words, where `mark` is replaced by something that is found while running. */
export const filledIn = (args: Arg[], mark: string, spelt?: string): Arg[] =>
  args.map((arg) => {
    if (!arg.shape.includes(mark)) return arg;
    const shape = arg.shape.replaceAll(mark, HOLE);
    return {
      shape,
      many: arg.many,
      path: spelt && !arg.shape.includes(HOLE) ? arg.shape.replaceAll(mark, spelt) : undefined,
    };
  });
