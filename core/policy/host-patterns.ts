// The pattern of a `web_fetch` or `browser` rule: `example.com`, `*.example.com`, `localhost:3000` or `https://example.com/docs/*`.

interface HostPattern {
  scheme?: string;
  host: string;
  subdomains: boolean;
  port?: string;
  path: string;
}

const FORM =
  /^(?:domain:\s*)?(?:(https?):\/\/)?(\*\.)?(\[[^\]]+\]|[^/:*@\s?#]+)(?::(\d+|\*))?(\/[^*]*)?(?:(?<=\/.*)\*+)?$/i;

const hostOf = (url: URL): string => url.hostname.replace(/\.+$/, '');
const portOf = (url: URL): string => url.port || (url.protocol === 'https:' ? '443' : '80');

function parse(pattern: string): HostPattern | undefined {
  const [, scheme, subdomains, host, port, path = '/'] = FORM.exec(pattern) ?? [];
  if (!host || !URL.canParse(`http://${host}`)) return undefined;
  const url = new URL(`http://${host}${path}`);
  return {
    scheme: scheme?.toLowerCase(),
    host: hostOf(url),
    subdomains: Boolean(subdomains),
    port: port === '*' ? undefined : port,
    path: url.pathname,
  };
}

export function hostPatternProblem(pattern: string): string | undefined {
  return parse(pattern)
    ? undefined
    : 'Name a host, like example.com, *.example.com, localhost:3000 or https://example.com/docs/*.';
}

/** A rule that restricts is read `widely`: for subdomains too, either scheme, and the path however it is escaped. */
export function matchesUrl(pattern: string, url: URL, widely: boolean): boolean {
  const wanted = parse(pattern);
  if (!wanted) return false;
  const host = hostOf(url);
  const isBelow = host.endsWith(`.${wanted.host}`);
  const hostFits = widely
    ? isBelow || host === wanted.host
    : wanted.subdomains
      ? isBelow
      : host === wanted.host;
  if (!hostFits || (wanted.port && wanted.port !== portOf(url))) return false;
  if (widely) return plainPath(url.pathname).startsWith(plainPath(wanted.path).replace(/\/$/, ''));
  const folder = wanted.path.replace(/\/?$/, '/');
  return (!wanted.scheme || `${wanted.scheme}:` === url.protocol) && `${url.pathname}/`.startsWith(folder);
}

function plainPath(path: string): string {
  const unescaped = path.replace(/%([0-7][\da-f])/gi, (_, code: string) =>
    String.fromCharCode(parseInt(code, 16)),
  );
  return unescaped.replace(/\/+/g, '/').toLowerCase();
}

export const namesOneHost = (pattern: string): boolean => parse(pattern)?.subdomains === false;

/** The owner can tell where it leads by reading it: no name server has a say. */
export const speaksForItself = (url: URL): boolean => /^(localhost|[\d.]+|\[.*\])$/.test(hostOf(url));

/** On one's own machine each port is another program, so there the port is always named. */
export function hostPatternFor(url: URL): string {
  return url.port || speaksForItself(url) ? `${hostOf(url)}:${portOf(url)}` : hostOf(url);
}
