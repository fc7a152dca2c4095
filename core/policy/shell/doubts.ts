// Corners of the syntax where a shell may run something that the tree does not show.
import type { SyntaxNode } from 'unbash';

const unescaped = (text: string): string => text.replace(/\\./gs, '_');

/** What the parser takes for plain text, though bash may expand it. */
export function hidesCode(node: SyntaxNode): boolean {
  switch (node.type) {
    case 'Word':
      // As in `a[ ]$(…)` and `a=(<(…))b`.
      return !node.parts && /`|[$<>]\(|\$[{[]/.test(unescaped(node.text));
    case 'Literal':
      return /`|\$\(/.test(unescaped(node.text));
    case 'ParameterExpansion':
      // Between double quotes, what `${a:-$'…'}` gives is expanded again.
      return node.text.includes("$'") && /\$'(?!(\\[nrt]|[\w ])*')/.test(node.text);
    case 'Default':
      // In a here-document, the single quotes of `${a:-'…'}` are plain characters.
      return (
        node.operand.parts?.some((part) => part.type === 'SingleQuoted' && /[`$]/.test(part.value)) ?? false
      );
    default:
      return false;
  }
}

/** Syntax in which a POSIX shell such as dash finds commands that bash does not. */
export function isBashOnly(node: SyntaxNode): boolean {
  switch (node.type) {
    case 'ArithmeticCommand':
      return true;
    case 'TestCommand':
      return (
        node.expression.type === 'TestLogical' ||
        node.expression.type === 'TestGroup' ||
        node.expression.type === 'TestBinary'
      );
    case 'AnsiCQuoted':
      return node.text.includes("\\'");
    case 'ArithmeticExpansion':
      return node.text.startsWith('$[');
    case 'Command':
      return node.redirects.some(
        (redirect) => redirect.operator.startsWith('&') && node.args.some((arg) => arg.pos > redirect.pos),
      );
    default:
      return false;
  }
}
