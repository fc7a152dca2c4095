// From an error back to its line in the script.

export const SCRIPT_FILE = 'script.js';

const FRAME = /\bscript\.js:(\d+)/;
const MISSING_GLOBAL = /^ReferenceError: '?(require|process|fetch|Buffer|setTimeout|setInterval)'? is not/;
const MISSING_MODULE = /^ReferenceError: could not load module/;
const MODULE_SYNTAX = /^\s*(import|export)\b/;
const ONLY_TOOLS = 'A script has no modules, timers or host objects. Use tools.NAME(input).';

export function explain(error: string, stack: string, lines: readonly string[]): string {
  // An unclosed bracket is noticed only on the line that closes the function.
  const line = Math.min(Number(FRAME.exec(stack)?.[1] ?? 0), lines.length);
  const wantsHost =
    MISSING_GLOBAL.test(error) || MISSING_MODULE.test(error) || MODULE_SYNTAX.test(lines[line - 1] ?? '');
  return error + (line > 0 ? ` (line ${line})` : '') + (wantsHost ? `\n${ONLY_TOOLS}` : '');
}
