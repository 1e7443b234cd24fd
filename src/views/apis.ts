import { ADMIN_AUDIENCE } from '../domain/built-ins.js';
import { profileOf } from '../domain/claims.js';
import type { Api, Attachment, ClaimRule, SigningAlg, TokenProfile } from '../domain/entities.js';
import { notFound } from '../domain/refusal.js';
import { protectionOf, requireEntity, type Tenant } from '../domain/state/tenant.js';
import { versionView, type VersionView } from './versioned.js';

export interface ScopeView {
  name: string;
  description: string;
}

export interface ApiView extends VersionView {
  id: string;
  name: string;
  identifier: string;
  scopes: ScopeView[];
  tokenTtl: number;
  rbac: boolean;
  allowTokenExchange: boolean;
  signingAlg: SigningAlg;
  tokenProfile: TokenProfile;
  claims: readonly ClaimRule[];
  requireDpop: boolean;
  requireMfa: boolean;
  requireApproval: boolean;
  builtIn: boolean;
}

export interface AudienceScopesView {
  audience: string;
  scopes: string[];
  /** Only of an attachment that expires. */
  expiresAt?: string;
}

export function apiView(tenant: Tenant, api: Api): ApiView {
  const { id, name, identifier, tokenTtl, rbac, allowTokenExchange, signingAlg } = api;
  const scopes = api.scopes.map((scope) => ({ name: scope.name, description: scope.description }));
  const builtIn = identifier === ADMIN_AUDIENCE;
  return {
    id,
    name,
    identifier,
    scopes,
    tokenTtl,
    rbac,
    allowTokenExchange,
    signingAlg,
    tokenProfile: profileOf(api),
    claims: api.claims ?? [],
    requireDpop: api.requireDpop ?? false,
    requireMfa: api.requireMfa ?? false,
    requireApproval: protectionOf(tenant, identifier) !== undefined,
    builtIn,
    ...versionView(api),
  };
}

export function scopeView(api: Api, name: string): ScopeView {
  const scope = api.scopes.find((each) => each.name === name);
  if (!scope) throw notFound('scope', name);
  return { name, description: scope.description };
}

/** Its scopes come in the API's order. */
export function audienceScopesView(tenant: Tenant, { apiId, scopes, expiresAt }: Attachment): AudienceScopesView {
  const api = requireEntity(tenant, 'api', apiId);
  const held = new Set(scopes);
  return {
    audience: api.identifier,
    scopes: api.scopes.map(({ name }) => name).filter((name) => held.has(name)),
    ...(expiresAt && { expiresAt }),
  };
}
