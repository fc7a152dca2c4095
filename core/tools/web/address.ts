// Web addresses, as a model spells them.
import * as fields from '../fields.ts';
import { WEB_LIMITS } from './limits.ts';

/** `localhost:3000` has a port, not a scheme. */
const HAS_SCHEME = /^[a-z][a-z\d+.-]*:(?!\d+(?:[/?#]|$))/i;
/** Such servers seldom have a certificate. */
const IS_LOCAL = /^(?:(?:[^/]+\.)?localhost|[\d.]+|\[[^\]]+\])(?:[:/?#]|$)/i;

export const isWeb = ({ protocol }: URL): boolean => protocol === 'http:' || protocol === 'https:';

function parsed(text: string): URL | undefined {
  const typed = text.trim();
  try {
    return new URL(HAS_SCHEME.test(typed) ? typed : `${IS_LOCAL.test(typed) ? 'http' : 'https'}://${typed}`);
  } catch {
    return undefined;
  }
}

/** Gives the address in its one standard spelling, so that rules judge what is opened. */
export const address = fields.argument(WEB_LIMITS.urlLength).transform((text, context) => {
  const url = parsed(text);
  if (url && isWeb(url) && !url.username && !url.password) return url.href;
  const message =
    url && isWeb(url)
      ? 'must not hold a user name or a password'
      : 'must be an http or https address, such as https://example.com/page';
  context.addIssue({ code: 'custom', message });
  return text;
});
