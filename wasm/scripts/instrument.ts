// QuickJS tells nobody of an async function's promise, or of where a plain value was thrown.
// So a script is rewritten to tell the prelude of both. No line moves.
import { type AnyNode, type Function as FunctionNode, type Token, tokTypes } from 'acorn';
import { treeOf } from '../../core/tools/script-syntax.ts';

/** The global that rewritten code reports to. */
export const HOOKS = '__lanyard';
/** What is added stands between these, so that a function can still give its text as it was written. */
export const MARKS = { open: ' /*<lanyard*/', close: '/*lanyard>*/', async: ' /*lanyard async*/' };

const ARGS = `...${HOOKS}Args`;
const OPEN = `{return ${HOOKS}.watch((`;
const CLOSE = `)(${ARGS}))}`;

interface Edit {
  at: number;
  text: string;
  /** How many characters it replaces. */
  length: number;
}

/** `source` is a script as a function. If it cannot be parsed it is left as it is, for QuickJS to judge. */
export function instrumented(source: string): string {
  if (!/\b(async|throw)\b/.test(source.slice('(async'.length))) return source;
  let edits: Edit[];
  try {
    edits = editsFor(source);
  } catch {
    return source;
  }
  let result = '';
  let copied = 0;
  for (const { at, text, length } of edits.sort((a, b) => a.at - b.at)) {
    result += source.slice(copied, at) + text;
    copied = at + length;
  }
  return result + source.slice(copied);
}

/** Edits at one place come in the order in which they nest. */
function editsFor(source: string): Edit[] {
  const tokens: Token[] = [];
  const tree = treeOf(source, tokens);
  const indexAt = new Map(tokens.map(({ start }, index) => [start, index]));
  const edits: Edit[] = [];

  function add(at: number, text: string): void {
    edits.push({ at, text: MARKS.open + text + MARKS.close, length: 0 });
  }

  function tokenFrom(at: number, fits: (token: Token) => boolean): Token {
    let index = indexAt.get(at)!;
    while (!fits(tokens[index]!)) index++;
    return tokens[index]!;
  }

  /** `async f(a) {…}` becomes `f(...all) {return watch((async (a) => {…})(...all))}`. */
  function openAsync(node: FunctionNode, head: number): void {
    if (node.type === 'ArrowFunctionExpression') return add(node.start, `(${ARGS})=>${OPEN}`);
    const keyword = tokenFrom(head, ({ start, end }) => source.slice(start, end) === 'async');
    edits.push({ at: keyword.start, text: MARKS.async, length: 'async'.length });
    add(tokenFrom(node.start, ({ type }) => type === tokTypes.parenL).start, `(${ARGS})${OPEN}async`);
    add(tokens[indexAt.get(node.body.start)! - 1]!.end, '=>');
  }

  function visit(node: AnyNode, parent?: AnyNode): void {
    // The script's own function is awaited by the prelude.
    const isWatched = 'async' in node && node.async && !node.generator && node.start > 1;
    const isMethod = parent?.type === 'MethodDefinition' || (parent?.type === 'Property' && parent.method);
    const thrown = node.type === 'ThrowStatement' && node.argument;
    if (isWatched) openAsync(node, isMethod && parent.value === node ? parent.start : node.start);
    if (thrown) add(thrown.start, `${HOOKS}.threw(${node.loc!.start.line},(`);
    for (const child of Object.values(node).flat()) if (isNode(child)) visit(child, node);
    if (thrown) add(thrown.end, '))');
    if (isWatched) add(node.end, CLOSE);
  }

  visit(tree);
  return edits;
}

function isNode(value: unknown): value is AnyNode {
  return typeof (value as { type?: unknown } | null)?.type === 'string';
}
