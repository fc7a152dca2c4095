// A script's text as the function that it becomes. This module brings a parser: load it on first use.
import { parse, type Program, type Token } from 'acorn';
import { messageOf } from '../util/errors.ts';

export function linesOf(code: string): string[] {
  return code
    .toWellFormed()
    .replace(/^\uFEFF/, '')
    .replace(/^#!/, '//')
    .trimEnd()
    .split(/\r\n?|\n/);
}

/** The function opens on the script's first line, so that line numbers stay as they were written. */
export function asFunction(lines: readonly string[]): string {
  return `(async function () {${lines.join('\n')}\n})`;
}

/** Fills `tokens` as it goes. */
export function treeOf(source: string, tokens?: Token[]): Program {
  return parse(source, { ecmaVersion: 'latest', locations: true, onToken: tokens });
}

/** Such as `Unexpected token (line 3)`, or `undefined` if the syntax is sound. Nothing is run. */
export function syntaxFault(code: string): string | undefined {
  const lines = linesOf(code);
  try {
    treeOf(asFunction(lines));
    return undefined;
  } catch (error) {
    const { loc } = error as { loc?: { line: number } };
    const fault = messageOf(error).replace(/ \(\d+:\d+\)$/, '');
    // An unclosed bracket is noticed only on the line that closes the function.
    return loc ? `${fault} (line ${Math.min(loc.line, lines.length)})` : fault;
  }
}
