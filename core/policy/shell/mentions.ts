// The files that a program's words name.
import { ANY_WORD, type Arg, HOLE, isKnown, isOption, literal, setOf } from './args.ts';
import { MAX_PATH } from './limits.ts';
import { hasFlag, operandsOf } from './options.ts';
import type { Mention } from './reading.ts';
import { globalOptions } from './subcommands.ts';

export interface Named {
  arg: Arg;
  effect: Mention['effect'];
}

/** A folder that a command may be in, spelt as a Mention is. `''` is the project folder. */
export type Folder = string | undefined;

const NO_FILES =
  setOf(`: true false echo printf exit return break continue shift wait sleep set shopt read type which
  export declare typeset local readonly unset let alias trap eval seq expr tr basename dirname kill printenv cd pushd`);
/** Every operand is a file. */
const READ_ALL =
  setOf(`ls cat tac head tail wc nl cut paste join comm cmp diff stat du file tree sort uniq od xxd hexdump
  strings base64 md5sum sha1sum sha256sum sha512sum shasum realpath readlink less more source . get-content`);
const WRITE_ALL =
  setOf(`rm rmdir unlink shred mkdir mkfifo touch tee truncate mv ln chmod chown chgrp gzip gunzip patch
  remove-item set-content new-item move-item`);
const COPIERS = setOf('cp install rsync scp');
/** The first operand is a pattern or a program, unless an option gives that. */
const FILTERS = setOf('grep egrep fgrep rg sed awk gawk jq');
/** Options whose value is prose. */
const PROSE = /^(-a?m|--(message|title|body|grep|author))$/;

export const isStream = (path: string): boolean =>
  /^\/dev\/(null|zero|u?random|tty|std(in|out|err)|fd\/\d+)$/.test(path);

const looksLikePath = ({ shape, path = shape }: Arg): boolean =>
  /^[/~.]|^[^\s\0]*[/\\]/.test(path.slice(0, MAX_PATH)) && !/^[a-z][a-z+]*:\/\/|\n/.test(path);

/** The path in `--out=PATH`, `-oPATH`, `of=PATH`, `@PATH` or `file://PATH`. */
function attached(arg: Arg): Arg {
  const before = /^(-{0,2}\w[\w.-]*=@?|-[a-zA-Z]+(?=[/~.])|@|file:\/\/)/.exec(arg.shape.slice(0, 200))?.[0];
  return before ? literal(arg.shape.slice(before.length)) : arg;
}

export function namedBy(program: string, args: Arg[], onlyReads: boolean): Named[] {
  if (NO_FILES.has(program)) return [];
  const all = (list: Arg[], effect: Named['effect']): Named[] => list.map((arg) => ({ arg, effect }));
  const effect = onlyReads ? 'reads' : 'writes';
  const operands = operandsOf(args);
  const inOptions = args
    .filter(isOption)
    .map(attached)
    .filter((arg) => !isOption(arg) && (looksLikePath(arg) || !isKnown(arg)));
  if (WRITE_ALL.has(program)) return all([...operands, ...inOptions], 'writes');
  if (READ_ALL.has(program)) {
    const writes = !onlyReads && !['source', '.', 'less', 'more'].includes(program);
    return all([...operands, ...inOptions], writes ? 'writes' : 'reads');
  }
  if (COPIERS.has(program)) {
    if (hasFlag(args, 'tdls', 'target-directory', 'link', 'symbolic-link'))
      return all([...operands, ...inOptions], 'writes');
    return [...all(operands.slice(0, -1), 'reads'), ...all([...operands.slice(-1), ...inOptions], 'writes')];
  }
  if (FILTERS.has(program)) {
    const given = hasFlag(args, 'ef', 'regexp', 'file', 'files', 'expression') || operands[0]?.many;
    const writes =
      program === 'sed' ? hasFlag(args, 'i', 'in-place') : args.some((arg) => arg.shape === 'inplace');
    return all([...operands.slice(given ? 0 : 1), ...inOptions], writes ? 'writes' : 'reads');
  }
  if (program === 'find') {
    const roots = args.filter(
      (arg, at) =>
        !isOption(arg) &&
        (at === 0 || looksLikePath(arg)) &&
        !/^-i?(name|path|regex)$/.test(args[at - 1]?.shape ?? ''),
    );
    return all(roots, effect);
  }
  const words = args.filter((_, at) => !PROSE.test(args[at - 1]?.shape ?? ''));
  const named = all(
    words.map(attached).filter((arg) => !isOption(arg) && looksLikePath(arg)),
    effect,
  );
  return program === 'git' && !onlyReads ? [...named, ...gitSettings(args)] : named;
}

/** `git config` writes a file that it does not name, and that can name programs to run. */
function gitSettings(args: Arg[]): Named[] {
  const [subcommand, ...rest] = globalOptions('git', args).rest;
  const asks =
    rest.some(({ shape }) => /^(-l|--list|--get.*)$/.test(shape)) ||
    /^(get|list)$/.test(rest[0]?.shape ?? '');
  if (subcommand?.shape !== 'config' || asks || (operandsOf(rest).length < 2 && rest.every(isKnown)))
    return [];
  return [
    {
      arg: literal(hasFlag(rest, '', 'global', 'system') ? '~/.gitconfig' : '.git/config'),
      effect: 'writes',
    },
  ];
}

/** `..` is left in, since only the disk knows where it leads after a link. */
export function pathIn(folder: Folder, arg: Arg = ANY_WORD): Folder {
  const path = arg.path ?? arg.shape;
  // A glob after a dot may match `..` or `.git`, and `~name` is somebody's home.
  const hidden = arg.shape.includes(HOLE) && /(^|\/)\.[^/]*\*/.test(path.slice(0, MAX_PATH));
  if (path.includes(HOLE) || path.length > MAX_PATH || hidden || /^~[^/]/.test(path)) return undefined;
  if (/^([/~]|[a-zA-Z]:[/\\])/.test(path) || folder === '') return path;
  return folder === undefined ? undefined : `${folder.replace(/\/$/, '')}/${path}`;
}
