import type { App, ScopeSet } from '../../domain/entities.js';
import { requireEntity, type Tenant } from '../../domain/state/tenant.js';
import type { Put } from '../../stores/grants/grant-store.js';
import type { ConsentSection } from '../pages/pages.js';
import { type Authorization, consents, stillValidAuthorization } from '../records/grant.js';
import { digestOf } from '../records/record.js';
import type { BrowserRequest } from './browser-request.js';

const CONSENT_MS = 365 * 24 * 3600 * 1000;

const OIDC_DESCRIPTIONS: Readonly<Record<string, string>> = {
  openid: 'Know who you are',
  profile: 'See your name and your username',
  email: 'See your email address',
  offline_access: 'Keep this access while you are away',
};

/** `host` is where a self-registered client is answered. The user agreed to that place, and the client can name others. */
export type ConsentParties = Pick<Authorization, 'userId' | 'clientId'> & { host: string | undefined };
type Permissions = Pick<Authorization, 'oidcScopes' | 'audiences'>;

const idOf = ({ userId, clientId, host }: ConsentParties): string =>
  `${userId}:${clientId}${host === undefined ? '' : ` ${host}`}`;
const scopesOn = ({ audiences }: Permissions, apiId: string): readonly string[] =>
  audiences.find((set) => set.apiId === apiId)?.scopes ?? [];

/** What this user has agreed to give this app before, as far as it still means the same. */
export async function earlierConsent(
  browser: BrowserRequest,
  parties: ConsentParties,
): Promise<Permissions | undefined> {
  const consent = (await consents.find(browser.store, idOf(parties)))?.record;
  const authorization = consent && stillValidAuthorization(browser.configuration.tenant, consent);
  return authorization && { oidcScopes: consent.oidcScopes, audiences: authorization.audiences };
}

export function covers(consent: Permissions, wanted: Permissions): boolean {
  const isWithin = (names: readonly string[], agreed: readonly string[]): boolean =>
    names.every((name) => agreed.includes(name));
  return (
    isWithin(wanted.oidcScopes, consent.oidcScopes) &&
    wanted.audiences.every(({ apiId, scopes }) => isWithin(scopes, scopesOn(consent, apiId)))
  );
}

export function rememberConsent(parties: ConsentParties, agreed: Authorization, earlier: Permissions = agreed): Put {
  const union = (a: readonly string[], b: readonly string[]): string[] => [...new Set([...a, ...b])];
  const apiIds = union(
    agreed.audiences.map(({ apiId }) => apiId),
    earlier.audiences.map(({ apiId }) => apiId),
  );
  const audiences = apiIds.map((apiId): ScopeSet => ({
    apiId,
    scopes: union(scopesOn(agreed, apiId), scopesOn(earlier, apiId)),
  }));
  const oidcScopes = union(agreed.oidcScopes, earlier.oidcScopes);
  return consents.put(idOf(parties), { ...agreed, oidcScopes, audiences, expiresAt: Date.now() + CONSENT_MS });
}

/** An app with refresh tokens keeps its access whether or not it asked for `offline_access`, so the user is asked that too. */
export function toBeAgreed(app: App, wanted: Authorization): Authorization {
  return app.grantTypes.includes('refresh_token')
    ? { ...wanted, oidcScopes: [...new Set([...wanted.oidcScopes, 'offline_access'])] }
    : wanted;
}

export function digestOfConsent({ oidcScopes, audiences }: Permissions): string {
  return digestOf(JSON.stringify([oidcScopes, audiences]));
}

export function consentSections(tenant: Tenant, { oidcScopes, audiences }: Permissions): ConsentSection[] {
  const accountScopes = oidcScopes.map((name) => ({ name, description: OIDC_DESCRIPTIONS[name] ?? '' }));
  const apiSections = audiences.map(({ apiId, scopes }) => {
    const api = requireEntity(tenant, 'api', apiId);
    return { title: api.name, scopes: api.scopes.filter(({ name }) => scopes.includes(name)) };
  });
  return [...apiSections, { title: 'Your account', scopes: accountScopes }].filter(({ scopes }) => scopes.length > 0);
}
