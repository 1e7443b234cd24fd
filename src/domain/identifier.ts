import { LIMITS } from './limits.js';

// The string is checked as given (RFC 3986), because `new URL()` silently repairs input that must be refused.
const SCHEME = /^[a-z][a-z0-9+.-]*:/i;
const URI_CHARACTERS = /^(?:[a-z0-9\-._~:/?@!$&'()*+,;=[\]]|%[0-9a-f]{2})+$/i;
const HIERARCHICAL = /^([a-z][a-z0-9+.-]*):\/\/([^/?]*)([/?].*)?$/is;
const HOST_AND_PORT = /^(\[[0-9a-f:.]+\]|[^:[\]]+)(?::(\d*))?$/i;
const LONGEST_HOST = 255;
const DEFAULT_PORTS: Readonly<Record<string, number>> = { http: 80, https: 443 };

export interface WebUri {
  scheme: string;
  host: string;
  port: number;
  /** Path and query, exactly as given. */
  rest: string;
}

/** The parts of an http(s) URI, or nothing for any other string. */
export function parseWebUri(uri: string): WebUri | undefined {
  const [, givenScheme = '', authority = '', rest = ''] = HIERARCHICAL.exec(uri) ?? [];
  const scheme = givenScheme.toLowerCase();
  if (scheme !== 'http' && scheme !== 'https') return undefined;
  const [, host, givenPort] = HOST_AND_PORT.exec(authority) ?? [];
  const port = Number(givenPort || DEFAULT_PORTS[scheme]);
  return host === undefined || port > 65535 ? undefined : { scheme, host: host.toLowerCase(), port, rest };
}

export function hasScheme(text: string): boolean {
  return SCHEME.test(text);
}

export function isLoopbackHost(host: string): boolean {
  return host === 'localhost' || host === '[::1]' || /^127(\.\d{1,3}){3}$/.test(host);
}

/** Browsers keep every name under `.localhost` on the device (RFC 6761, 6.3). A server's resolver may not. */
export function isLoopbackInBrowsers(host: string): boolean {
  return isLoopbackHost(host) || (host.endsWith('.localhost') && /^[\w.-]+$/.test(host));
}

export function absoluteUriProblem(uri: string): string | undefined {
  if (uri.length > LIMITS.identifierLength) return `must be at most ${LIMITS.identifierLength} characters`;
  if (/\s/.test(uri)) return 'must not contain white space';
  if (!hasScheme(uri) || /^[^:]*:\/*$/.test(uri)) return 'must be an absolute URI, such as https://api.example.com';
  if (uri.includes('#')) return 'must not have a fragment (#)';
  if (!URI_CHARACTERS.test(uri)) return 'must use only URI characters; percent-encode the others';
  const [, , authority, afterAuthority = authority === undefined ? uri : ''] = HIERARCHICAL.exec(uri) ?? [];
  // "user:password@host" with its scheme forgotten is a valid URI of the scheme "user".
  const hasUser = authority?.includes('@') ?? /^(?!(urn|tag|mailto|acct|did):)[^/?]*@/i.test(uri);
  if (hasUser) return 'must not contain a user name or password';
  const literal = /^\[.*\]/.exec(authority ?? '')?.[0];
  if (
    /[[\]]/.test((authority ?? '').slice(literal?.length) + afterAuthority) ||
    (literal && !URL.canParse(`http://${literal}`))
  ) {
    return 'must use brackets only around an IPv6 address; percent-encode others';
  }
  if (/^https?:/i.test(uri) && !parseWebUri(uri)) return 'must have the form https://host[:port][/path]';
  return undefined;
}

/** For addresses that codes or keys travel through: plain http is for loopback alone (RFC 9700, 2.6). */
export function secureUriProblem(uri: string, isLoopback = isLoopbackHost): string | undefined {
  const web = parseWebUri(uri);
  const insecure = web?.scheme === 'http' && !isLoopback(web.host);
  return absoluteUriProblem(uri) ?? (insecure ? 'must use https, unless the host is loopback' : undefined);
}

export function webUrlProblem(url: string, isLoopback = isLoopbackHost): string | undefined {
  return (
    secureUriProblem(url, isLoopback) ?? (parseWebUri(url) && URL.canParse(url) ? undefined : 'must be an http(s) URL')
  );
}

/** Equal for two identifiers exactly when they name the same API. */
export function identifierKey(identifier: string): string {
  const web = parseWebUri(identifier);
  if (!web) return identifier;
  return `${web.scheme}://${web.host}:${web.port}${web.rest.startsWith('/') ? '' : '/'}${web.rest}`;
}

/** The origin of an http(s) URL as a browser writes it, or nothing for any other string. */
export function webOriginOf(url: string): string | undefined {
  const web = parseWebUri(url);
  // Converting a host takes more than linear time.
  const isReadable = web !== undefined && web.host.length <= LONGEST_HOST && URL.canParse(url);
  return isReadable ? new URL(url).origin : undefined;
}
