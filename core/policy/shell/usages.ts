// Which words of well-known programs are files.
import { tableOf } from './args.ts';

/** A list of options is their letters, then their long names, with spaces between. All take a value. */
export interface Usage {
  /** Of `guess` and `sources`, those that look like paths are taken to be written, or read. `text` names none. */
  operands: 'reads' | 'writes' | 'guess' | 'sources' | 'text';
  /** Options whose value is no file. */
  text?: string;
  reads?: string;
  writes?: string;
  /** Long options without a value, where one could be taken for the start of another. */
  flags?: string;
  /** The first operand is a pattern or a program, unless one of these options is given. */
  patternUnless?: string[];
}

const READS: Usage = { operands: 'reads' };
const GREP = 'regexp after-context before-context context max-count';

export const USAGES = tableOf<Usage>({
  [`cat tac wc cmp comm stat file od xxd hexdump strings base64 md5sum sha1sum sha256sum sha512sum shasum realpath
    readlink less more source . get-content uniq zcat bat`]: READS,
  ls: { ...READS, text: 'I ignore hide', flags: 'hide-control-chars' },
  'head tail': { ...READS, text: 'nc lines bytes' },
  cut: { ...READS, text: 'bcdf bytes characters delimiter fields output-delimiter' },
  paste: { ...READS, text: 'd delimiters' },
  join: { ...READS, text: 'tejo12' },
  nl: { ...READS, text: 'sbnw' },
  column: { ...READS, text: 'soc separator output-separator' },
  du: { ...READS, text: 'd exclude max-depth' },
  diff: { ...READS, text: 'xIU exclude label ignore-matching-lines' },
  tree: { ...READS, text: 'ILP', writes: 'o' },
  sort: { ...READS, text: 'tkS key field-separator', writes: 'oT output temporary-directory' },
  'grep egrep fgrep zgrep': {
    ...READS,
    text: `eABCmdD ${GREP} include exclude exclude-dir label`,
    reads: 'f file exclude-from',
    patternUnless: ['e', 'f', 'regexp', 'file'],
  },
  rg: {
    ...READS,
    text: `eABCmtTgrjMEd ${GREP} type type-not type-add glob iglob replace threads max-depth max-columns sort color`,
    reads: 'f file ignore-file',
    flags: 'files ignore',
    patternUnless: ['e', 'f', 'regexp', 'file', 'files'],
  },
  'fd fdfind': { ...READS, text: 'etEdS extension type exclude max-depth size', patternUnless: [] },
  'sed gsed': {
    ...READS,
    text: 'el expression',
    reads: 'f file',
    patternUnless: ['e', 'f', 'expression', 'file'],
  },
  'awk gawk mawk': {
    ...READS,
    text: 'Fvei field-separator assign source include',
    reads: 'f file',
    patternUnless: ['e', 'f', 'source', 'file'],
  },
  jq: { ...READS, text: ' indent', reads: 'f from-file', patternUnless: ['f', 'from-file'] },

  'rm rmdir unlink shred tee gzip gunzip remove-item set-content new-item move-item': { operands: 'writes' },
  'mkdir mkfifo': { operands: 'writes', text: 'm mode' },
  touch: { operands: 'writes', text: 'dt date', reads: 'r reference' },
  truncate: { operands: 'writes', text: 's size', reads: 'r reference' },
  'chmod chown chgrp': { operands: 'writes', reads: ' reference' },
  patch: {
    operands: 'writes',
    text: 'p strip',
    reads: 'i input',
    writes: 'odr output directory reject-file',
  },

  curl: {
    operands: 'text',
    text: 'HXAeuwx header request user-agent user write-out',
    reads: 'TK upload-file config cacert cert key',
    writes: 'ocD output output-dir cookie-jar dump-header trace trace-ascii stderr',
    flags: 'head cookie',
  },
  wget: {
    operands: 'text',
    reads: 'i input-file post-file',
    writes: 'OoP output-document output-file directory-prefix',
  },
  'gcc g++ cc c++ clang clang++ rustc': { operands: 'sources', text: 'Dl', reads: 'IL', writes: 'o out-dir' },
  ssh: { operands: 'text', text: 'oLRJ', reads: 'iF', writes: 'E' },
  unzip: { operands: 'sources', text: 'x', writes: 'd' },
  'docker podman': {
    operands: 'guess',
    text: 'wetp workdir env tag entrypoint publish',
    reads: 'f file env-file',
  },
  'gh glab': { operands: 'sources', text: 'Rqtb repo jq title body', writes: 'DO dir output' },
  'kubectl oc helm': { operands: 'guess', reads: 'f filename values kubeconfig' },
  'pip pip3': {
    operands: 'sources',
    reads: 'rc requirement constraint',
    writes: 'td target dest prefix root',
  },
  'make gmake': { operands: 'guess', reads: 'fI file makefile' },
  'pytest vitest jest mocha': { operands: 'guess', text: 'kmtg grep testNamePattern' },
});
