// Walks the syntax tree of a bash command, and tells a Survey of everything in it that runs.
import {
  type AndOr,
  type Assignment,
  type Command,
  forEachChild,
  type ParameterExpansionPart,
  parse,
  type ParsedScript,
  type Pipeline,
  type Redirection,
  type SyntaxNode,
  type Word,
} from 'unbash';
import { ANY_WORD, type Arg, HOLE, joined, literal, programOf, setOf } from './args.ts';
import { expressionOf, isNumber, printsNumber } from './arithmetic.ts';
import { hidesCode, isBashOnly } from './doubts.ts';
import { READING_LIMITS } from './limits.ts';
import type { Folder } from './paths.ts';
import type { Part, Place, Reading } from './reading.ts';
import { type Setting, Survey, Unreadable } from './survey.ts';
import { argsOf, type Lookup, textOf, valueIn, wholeOf } from './words.ts';

const DOWNLOADERS = setOf('curl wget fetch http https nc ncat');
const NESTS = setOf(
  'CommandExpansion ArithmeticCommandExpansion ProcessSubstitution ParameterExpansion ArithmeticExpansion',
);
const COMPARES_NUMBERS = setOf('-eq -ne -lt -le -gt -ge');
/** Shells that read plain commands as bash does, but have syntax of their own beyond that. */
const FOREIGN = /^(zsh|fish|t?csh|m?ksh|pwsh)$/;

export function readBash(command: string, place?: Place): Reading {
  const survey: Survey = new Survey((text, setting) => {
    survey.spend('characters', text.length);
    if ((text.match(/<<|\$\(/g)?.length ?? 0) > READING_LIMITS.openers) {
      throw new Unreadable(
        `It has over ${READING_LIMITS.openers.toLocaleString('en-US')} here-documents and substitutions.`,
      );
    }
    if (FOREIGN.test(setting.shell) && /[$(\\{]|(^|\s)=|\b(repeat|and|or|not|begin)\s/.test(text))
      survey.unknown(text);
    new Walk(survey, text).visit(parse(text), setting);
  }, place);
  // Bash drops the null character from what it reads.
  if (command.includes(HOLE)) survey.problem = 'It holds a null character.';
  try {
    survey.script(command.replaceAll(HOLE, ''));
  } catch (error) {
    if (!(error instanceof Unreadable || error instanceof RangeError)) throw error;
    survey.problem = error instanceof Unreadable ? error.message : 'It is nested too deeply.';
  }
  return survey.finish();
}

const downloads = (parts: Part[]): boolean =>
  parts.some((part) => DOWNLOADERS.has(programOf(part.words[0] ?? '')));

class Walk {
  readonly #survey: Survey;
  readonly #source: string;

  constructor(survey: Survey, source: string) {
    this.#survey = survey;
    this.#source = source;
  }

  visit(node: SyntaxNode, setting: Setting): void {
    // Only an assignment in one of these has surely happened when the next statement runs.
    const lasts =
      node.type === 'Command' || node.type === 'AndOr' || (node.type === 'Statement' && !node.background);
    const forget = lasts ? undefined : this.#survey.values.mark();
    this.#read(node, setting);
    forget?.();
  }

  #lookup({ depth }: Setting): Lookup {
    return (expansion) => this.#survey.values.of(expansion, this.#survey.folders, depth === 0);
  }

  #read(node: SyntaxNode, setting: Setting): void {
    const survey = this.#survey;
    const children = (inner = setting): void => forEachChild(node, (child) => this.visit(child, inner));
    if (hidesCode(node) || (!setting.shell.endsWith('bash') && isBashOnly(node)))
      survey.unknown(this.#textOf(node));
    // The parser goes over an expansion's text once more for each level.
    if (NESTS.has(node.type)) survey.spend('characters', node.end - node.pos);
    switch (node.type) {
      case 'Script':
        return this.#script(node, setting);
      case 'Command':
        return this.#command(node, setting);
      case 'Pipeline':
        return this.#pipeline(node, setting);
      case 'AndOr':
        return this.#list(node, setting);
      case 'Statement': {
        // A `cd` may fail, or be skipped.
        const before = survey.folders;
        children({ ...setting, input: setting.input && { ...setting.input, exact: false } });
        return survey.mayBeIn(before);
      }
      case 'CommandExpansion':
      case 'ArithmeticCommandExpansion':
      case 'ProcessSubstitution':
        if (!node.script) survey.problem ??= 'It is nested too deeply.';
        if (node.type === 'ArithmeticCommandExpansion' && !printsNumber(node.text)) survey.unknown(node.text);
        return survey.apart(children);
      case 'Subshell':
        return survey.apart(children);
      case 'Redirected':
        for (const redirect of node.redirects) this.visit(redirect, setting);
        return this.visit(node.command, {
          ...setting,
          input: this.#inputOf(node.redirects) ?? setting.input,
        });
      case 'Redirect':
        this.#redirect(node, setting);
        return children();
      case 'FileDescriptorVariable':
        if (node.name.includes('[')) survey.evaluate(node.name, setting);
        return survey.assign(node.name, undefined, false, setting);
      case 'For':
      case 'Select':
        survey.assign(node.name.value, ANY_WORD, false, setting, node.wordlist?.every(isNumber));
        return this.#repeated(children);
      case 'While':
      case 'ArithmeticFor':
        return this.#repeated(children);
      case 'Function': {
        const first = survey.parts.length;
        this.#repeated(() => this.visit(node.body, { ...setting, input: undefined }));
        const calls = survey.parts.slice(first).filter((part) => part.words[0] === node.name.value);
        if (calls.length > 0 && /(?<![|&>])[|&](?![|&>])/.test(this.#textOf(node.body))) {
          Object.assign(calls[0] as Part, {
            risk: 'dangerous',
            why: 'starts copies of itself without end',
            implied: false,
          });
        }
        return;
      }
      case 'Coproc':
        if (node.name) survey.assign(node.name.value, undefined, false, setting);
        return survey.apart(children);
      case 'Assignment':
        if (node.index) this.#evaluate(node.index, setting);
        if (node.value.type === 'ArrayValue') {
          for (const element of node.value.elements) {
            const text = element.parts ? expressionOf(element.parts) : element.value;
            if (text.startsWith('[')) survey.evaluate(text.slice(0, text.lastIndexOf(']')), setting);
          }
        }
        return children();
      case 'ParameterExpansion':
        this.#parameter(node, setting);
        return children();
      case 'ArithmeticBinary':
        if (/(?<![=!<>])=$|[<>]{2}=/.test(node.operator) && node.left.type === 'ArithmeticWord') {
          survey.assign(node.left.value, undefined, false, setting);
        }
        return children();
      case 'ArithmeticWord':
        survey.evaluate(node.parts ? expressionOf(node.parts) : node.value, setting);
        return children();
      case 'TestBinary':
        if (COMPARES_NUMBERS.has(node.operator))
          for (const side of [node.left, node.right]) this.#evaluate(side, setting);
        return children();
      case 'TestUnary':
        if (node.operator === '-v' && !/^\w+$/.test(node.operand.text)) this.#evaluate(node.operand, setting);
        return children();
      default:
        return children();
    }
  }

  #textOf(node: { pos: number; end: number }): string {
    return this.#source.slice(node.pos, node.end);
  }

  #script(node: ParsedScript, setting: Setting): void {
    const walk = node.source === undefined ? this : new Walk(this.#survey, node.source);
    for (const statement of node.commands) walk.visit(statement, setting);
    const [error] = node.errors ?? [];
    if (error) this.#survey.problem ??= `It is not valid bash: ${error.message.slice(0, 200)}.`;
  }

  #evaluate(word: Word, setting: Setting): void {
    this.#survey.evaluate(word.parts ? expressionOf(word.parts) : word.value, setting);
  }

  #parameter(node: ParameterExpansionPart, setting: Setting): void {
    const { operation, index, parameter } = node;
    const survey = this.#survey;
    const lists = index?.text === '@' || index?.text === '*';
    if (index && !lists) this.#evaluate(index, setting);
    if (node.prefix === '!' && !lists && operation?.type !== 'Names')
      survey.evaluate(`$${parameter}`, setting);
    if (operation?.type === 'Slice') {
      for (const word of [operation.offset, operation.length]) if (word) this.#evaluate(word, setting);
    } else if (operation?.type === 'Default' && operation.operator.endsWith('=')) {
      survey.assign(parameter, wholeOf(operation.operand), false, setting);
    } else if (
      operation?.type === 'Unknown' ||
      (operation?.type === 'Transform' && operation.operand.value === 'P')
    ) {
      survey.unknown(node.text);
    }
  }

  /** A `cd` in a loop or a function bears on files that were named before it. */
  #repeated(read: () => void): void {
    const before = this.#survey.folders;
    read();
    if (this.#survey.folders.some((folder) => !before.includes(folder)))
      this.#survey.mention(ANY_WORD, 'writes');
  }

  #list(node: AndOr, setting: Setting): void {
    const passed: Folder[] = [];
    let forget: (() => void) | undefined;
    for (const [at, command] of node.commands.entries()) {
      passed.push(...this.#survey.folders.filter((folder) => !passed.includes(folder)));
      if (node.operators[at - 1] === '||' || node.operators[at - 2] === '||') {
        this.#survey.mayBeIn(passed);
        forget?.();
      }
      this.visit(command, setting);
      forget ??= this.#survey.values.mark();
    }
    forget?.();
    this.#survey.mayBeIn(passed);
  }

  #pipeline(node: Pipeline, setting: Setting): void {
    const survey = this.#survey;
    const before = survey.folders;
    let { input } = setting;
    for (const command of node.commands) {
      const first = survey.parts.length;
      survey.folders = before;
      const forget = survey.values.mark();
      this.visit(command, { ...setting, input });
      forget();
      input = {
        text: this.#outputOf(command),
        downloaded: input?.downloaded || downloads(survey.parts.slice(first)),
      };
    }
    survey.mayBeIn(before);
  }

  /** Roughly what a plain `echo`, `printf` or `cat` of a here-document prints. */
  #outputOf(node: SyntaxNode): Arg | undefined {
    if (node.type !== 'Command') return undefined;
    if (node.name?.value === 'cat') return this.#inputOf(node.redirects)?.text;
    if (node.name?.value !== 'echo' && node.name?.value !== 'printf') return undefined;
    const words = node.args.flatMap((arg) =>
      arg.type === 'Word' && !/^(-[neE]+|%s(\\n)?)$/.test(arg.value) ? argsOf(arg) : [],
    );
    return literal(joined(words).shape.replaceAll('\\n', '\n'));
  }

  #inputOf(redirects: readonly Redirection[]): Setting['input'] {
    const last = redirects.findLast(({ descriptor, operator }) =>
      descriptor ? descriptor.type === 'FileDescriptor' && descriptor.value === 0 : operator.startsWith('<'),
    );
    if (!last) return undefined;
    if (last.type === 'Redirect') return {};
    if (last.type === 'HereString')
      return { text: last.target ? wholeOf(last.target) : ANY_WORD, exact: true };
    const { parts, text } = last.body;
    const body = parts
      ? textOf(parts)
      : last.delimiter?.quoted
        ? text
        : text.replace(/\\([$`\\])|\\\n/g, '$1');
    return { text: literal(last.operator === '<<-' ? body.replace(/^\t+/gm, '') : body), exact: true };
  }

  #redirect({ operator, target }: Extract<Redirection, { type: 'Redirect' }>, setting: Setting): void {
    for (const arg of target ? argsOf(target, this.#lookup(setting)) : []) {
      if (operator.endsWith('&') && /^(\d+-?|-)$/.test(arg.shape)) continue;
      this.#survey.mention(arg, operator.includes('>') ? 'writes' : 'reads', true);
      if (operator.includes('>') && /^\/dev\/(sd|hd|vd|xvd|nvme|mmcblk|r?disk|mapper)/.test(arg.shape)) {
        this.#survey.unknown(`${operator} ${target?.text}`, 'writes straight to a disk');
      }
    }
  }

  #command(node: Command, setting: Setting): void {
    const survey = this.#survey;
    const first = survey.parts.length;
    forEachChild(node, (child) => this.visit(child, setting));
    const downloaded = setting.input?.downloaded || downloads(survey.parts.slice(first));
    for (const item of node.prefix) {
      if (item.type !== 'Assignment') continue;
      const values = item.value.type === 'Word' ? [item.value] : item.value.elements;
      // `IFS= read` is how a line is read whole.
      if (item.name === 'IFS' && node.name?.value === 'read') continue;
      const isPlain = !node.name && !item.append && !item.index && setting.depth === 0;
      const value = isPlain && item.value.type === 'Word' ? valueIn(item.value, this.#lookup(setting)) : HOLE;
      survey.assign(item.name, assigned(item), node.name !== undefined, setting, values.every(isNumber));
      survey.values.define(item.name, value);
    }
    if (!node.name) return;
    const args = [node.name, ...node.args].flatMap((word) => {
      const words =
        word.type === 'Word'
          ? argsOf(word, this.#lookup(setting))
          : [literal(`${word.name}=${assigned(word).shape}`)];
      survey.spend('words', words.length);
      return words;
    });
    const input = { ...(this.#inputOf(node.redirects) ?? setting.input), downloaded };
    survey.program(args, this.#textOf(node), { ...setting, input });
  }
}

const assigned = ({ value }: Assignment): Arg =>
  value.type === 'Word' ? wholeOf(value) : literal(`list ${HOLE}`);
