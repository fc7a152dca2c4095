// What a word gives when bash evaluates it as arithmetic.
import type { Word, WordPart } from 'unbash';
import { HOLE } from './args.ts';

/** Expansions that give nothing but digits. */
const NUMERIC =
  /^\$([?$#!]|\{#[^}]*\}|\((date \+%s%?N?|nproc|seq[ \d]+|id -u|wc -[lcw] *< *[\w./"$-]+|[^;&|#\n()]*(\|[^;&|#\n()]+)*\| *wc -[lcw])\))$/;

export const printsNumber = (expansion: string): boolean => expansion.length < 500 && NUMERIC.test(expansion);

const isNumeric = (part: WordPart): boolean => part.type === 'ArithmeticExpansion' || printsNumber(part.text);

function givesNumber(parts: readonly WordPart[]): boolean {
  return parts.every((part) =>
    part.type === 'DoubleQuoted'
      ? givesNumber(part.parts)
      : isNumeric(part) || /^(-?\d+|\{\d+\.\.\d+\})$/.test(part.text),
  );
}

export const isNumber = (word: Word): boolean =>
  word.parts ? givesNumber(word.parts) : /^-?\d*$/.test(word.value);

/** The text that arithmetic sees, with a HOLE where that is neither a number nor a plain variable. */
export function expressionOf(parts: readonly WordPart[]): string {
  return parts
    .map((part) => {
      if (part.type === 'DoubleQuoted') return expressionOf(part.parts);
      if (isNumeric(part)) return '0';
      if ('value' in part) return part.value;
      return /^\$(\w+|[@*]|\{\w+(\[[\w@*$]+\])?(:?-\d+)?\})$/.test(part.text) ? ` ${part.text} ` : HOLE;
    })
    .join('');
}
