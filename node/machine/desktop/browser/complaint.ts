import { stripVTControlCharacters } from 'node:util';
import { BROWSER_LIMITS } from '../../../../core/tools/desktop/limits.ts';
import { messageOf } from '../../../../core/util/errors.ts';
import { oneLine } from '../../web/transfer.ts';

/** A line of Playwright's log that says why an element was not ready. */
const OBSTACLE =
  /intercepts pointer events|element is not \w+|outside of the viewport|did not find some options/;

/** An error of Playwright's, without its log. */
export function complaintOf(error: unknown): string {
  const [first = '', ...log] = stripVTControlCharacters(messageOf(error)).split('\n');
  const obstacle = log.findLast((line) => OBSTACLE.test(line))?.replace(/^\s*-/, '');
  const words = obstacle ?? first.replace(/^\w+\.\w+: (Error: )?/, '');
  return oneLine(words, BROWSER_LIMITS.lineLength).replace(/\.$/, '');
}
