import { readFileSync } from 'node:fs';
import type { Credentials } from '@eventstore/db-client';
import type { Warn } from '../../../domain/misconfigured.js';
import { Fatal } from '../../../domain/unavailable.js';

export interface Target {
  discover: boolean;
  /** `host:port`, separated by commas. */
  hosts: string;
  /** Kept apart, because the client prints its connection string in warnings and errors. */
  credentials: Credentials | undefined;
  /** By lower-case name. */
  options: Record<string, string>;
}

const SHAPE = /^(?:esdb|kurrentdb)(\+discover)?:\/\/(?:([^:/?]+):([^/?]+)@)?([^/?@]+)\/?(?:\?(.*))?$/;
const HOST = /^[\w.-]+(?::(\d{1,5}))?$/;

const BOOLEAN = /^(true|false)$/;
const INTEGER = /^(-1|\d+)$/;
const TEXT = /./;
const FILES = ['tlsCAFile', 'userCertFile', 'userKeyFile'];
const OPTIONS: Record<string, RegExp> = {
  tls: BOOLEAN,
  tlsVerifyCert: BOOLEAN,
  ...Object.fromEntries(FILES.map((name) => [name, TEXT])),
  connectionName: TEXT,
  keepAliveInterval: INTEGER,
  keepAliveTimeout: INTEGER,
};
/** Accepted, so that a string made for another program works, but the ledger decides these itself. */
const OVERRULED =
  /^(nodePreference|maxDiscoverAttempts|discoveryInterval|gossipTimeout|defaultDeadline|throwOnAppendFailure)$/i;

/** No message quotes the string: a mistyped password can end up in any part of it. */
export function parseConnectionString(text: string, warn: Warn): Target {
  const [, discover, username, password, hosts, query] = SHAPE.exec(text.trim()) ?? [];
  if (!hosts?.split(',').every(isHost)) {
    throw badUrl('must look like kurrentdb://user:password@host:2113?tls=true, with the password percent-encoded');
  }
  const target: Target = {
    discover: discover !== undefined,
    hosts,
    credentials: username && password ? { username: decode(username), password: decode(password) } : undefined,
    options: parseOptions(query ?? ''),
  };
  if (target.options.tls === 'false') warnOfUnusedSecurity(target, warn);
  return target;
}

/** Not a refusal: a server without TLS asks for none of these, so such a string does connect. */
function warnOfUnusedSecurity({ credentials, options }: Target, warn: Warn): void {
  const unused = FILES.filter((name) => name.toLowerCase() in options);
  if (credentials) unused.unshift('the credentials (user name and password)');
  if (unused.length === 0) return;
  warn(`GRANTBOOK_EVENTSTORE_URL has tls=false, so these are ignored: ${unused.join(', ')}. Remove them, or use TLS.`);
}

function isHost(host: string): boolean {
  const match = HOST.exec(host);
  const port = Number(match?.[1] ?? 2113);
  return match !== null && port >= 1 && port <= 65_535;
}

function parseOptions(query: string): Record<string, string> {
  const options: Record<string, string> = {};
  for (const pair of query.split('&').filter(Boolean)) {
    const [given = '', ...rest] = pair.split('=');
    if (OVERRULED.test(given)) continue;
    const name = Object.keys(OPTIONS).find((known) => known.toLowerCase() === given.toLowerCase());
    if (!name) throw badUrl(`has an unknown option; it takes ${Object.keys(OPTIONS).join(', ')}`);
    const value = decode(rest.join('='));
    if (!OPTIONS[name]?.test(value)) throw badUrl(`has a bad value for ${name}`);
    if (FILES.includes(name)) requireReadable(name, value);
    options[name.toLowerCase()] = value;
  }
  if (options.tlsverifycert === 'false' && options.tls !== 'false') {
    throw badUrl("cannot switch off tlsVerifyCert; name the server's authority with tlsCAFile");
  }
  delete options.tlsverifycert;
  if (!options.usercertfile !== !options.userkeyfile) throw badUrl('needs userCertFile and userKeyFile together');
  return options;
}

function requireReadable(option: string, path: string): void {
  try {
    readFileSync(path);
  } catch {
    throw badUrl(`has a ${option} that cannot be read`);
  }
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    throw badUrl('has a broken percent-encoding; write % as %25');
  }
}

function badUrl(problem: string): Fatal {
  return new Fatal(`GRANTBOOK_EVENTSTORE_URL ${problem}.`);
}
