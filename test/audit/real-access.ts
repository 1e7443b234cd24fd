import type { AdminClient } from '../support/admin-client.js';
import { authorize, callbackOf, passPages, redeem } from '../support/code-flow.js';
import type { Answer } from '../support/http.js';
import { claimsOf, requestToken } from '../support/tokens.js';
import { kindOf, type Site, UserAgent } from '../support/user-agent.js';

/** Of every app and user that is probed, the first administrator included. */
export const SECRET = 'the-secret-of-every-probed-app';
export const PASSWORD = 'the password of every probed user';
export const PROBE_ENV = { GRANTBOOK_ADMIN_PASSWORD: PASSWORD };

export type Configuration = Record<'apis' | 'apps' | 'roles' | 'users' | 'providers', any[]>;

export interface Question {
  clientId: string;
  resource: string[];
  scope?: string;
  /** An email. */
  userId?: string;
}

export interface Issuance {
  outcome: string;
  granted: string[];
  token?: string;
}

/** One scope, for an app alone or for a user through an app. */
export interface Access {
  clientId: string;
  email?: string;
  audience: string;
  scope: string;
}

export async function readConfiguration(admin: AdminClient, query?: Record<string, string>): Promise<Configuration> {
  const paths = { apis: '/apis', apps: '/apps', roles: '/roles', users: '/users', providers: '/identity-providers' };
  const lists = Object.entries(paths).map(async ([kind, path]) => [kind, await admin.list(path, query)]);
  return Object.fromEntries(await Promise.all(lists));
}

/** Learns who can get what by really asking for tokens, so it shares no code with the audit queries. */
export class Prober {
  private readonly browsers = new Map<string, UserAgent>();

  constructor(private readonly server: Site) {}

  async ask({ clientId, resource, scope, userId: email }: Question): Promise<Issuance> {
    const client = { clientId, clientSecret: SECRET };
    if (!email) return issuanceOf(await requestToken(this.server, client, { resource, ...(scope && { scope }) }));

    const browser = this.browsers.get(email) ?? new UserAgent(this.server);
    this.browsers.set(email, browser);
    const first = await authorize(browser, client, { resource, scope });
    // The browser is never sent back to an unknown or disabled app.
    if (kindOf(first) === '400') return { outcome: 'invalid_client', granted: [] };
    const { code, error } = callbackOf(await passPages(browser, first, { email, password: PASSWORD }));
    return code ? issuanceOf(await redeem(this.server, client, code)) : { outcome: error!, granted: [] };
  }

  /** Leaves out disabled users, whose failed sign-ins would be throttled. */
  async everything({ apps, users }: Configuration): Promise<Access[]> {
    const probed = apps.filter(({ clientId }) => clientId.startsWith('probed-'));
    const emails = [undefined, ...users.filter(({ disabled }) => !disabled).map(({ email }) => email)];
    const found: Access[] = [];
    const probeAs = async (email: string | undefined) => {
      for (const { clientId, apis } of probed) {
        for (const { audience } of apis) {
          const { granted } = await this.ask({ clientId, resource: [audience], userId: email });
          found.push(...granted.map((scope) => ({ clientId, email, audience, scope })));
        }
      }
    };
    await Promise.all(emails.map(probeAs));
    return found;
  }
}

function issuanceOf({ body }: Answer): Issuance {
  const token = body.access_token;
  return token
    ? { outcome: 'granted', granted: claimsOf(token).scope.split(' '), token }
    : { outcome: body.error, granted: [] };
}

const lineOf = ({ clientId, email, audience, scope }: Access): string =>
  `${clientId} ${email ?? 'alone'} ${audience} ${scope}`;

export function realDifference(before: Access[], after: Access[]): Record<'gained' | 'lost', string[]> {
  const [old, current] = [before.map(lineOf).sort(), after.map(lineOf).sort()];
  return { gained: current.filter((line) => !old.includes(line)), lost: old.filter((line) => !current.includes(line)) };
}

/** A dry run's impact in the form of `realDifference`. By email, as a user who is yet to be created has no id.
 * A workload's entry repeats its app's access, and is not probed. */
export function predictedDifference({ gained, lost }: Record<string, any[]>): Record<'gained' | 'lost', string[]> {
  const lines = (entries: any[] = []) =>
    entries
      .filter(({ workload }) => !workload)
      .flatMap((entry) => entry.scopes.map((scope: string) => lineOf({ ...entry, scope })))
      .sort();
  return { gained: lines(gained), lost: lines(lost) };
}
