import { BUILT_IN_CLIENT_IDS } from '../domain/built-ins.js';
import type { App, AppType, Attributes, ClaimRule, GrantType, KeySet, Workload } from '../domain/entities.js';
import { requireEntity, type Tenant } from '../domain/state/tenant.js';
import { audienceScopesView, type AudienceScopesView } from './apis.js';
import { versionView, type VersionView } from './versioned.js';

export interface AppView extends VersionView {
  clientId: string;
  name: string;
  displayName: string | null;
  type: AppType;
  grantTypes: readonly GrantType[];
  redirectUris: readonly string[];
  postLogoutRedirectUris: readonly string[];
  apis: AudienceScopesView[];
  defaultAudiences: string[];
  serves: string[];
  requirePkce: boolean;
  requireConsent: boolean;
  refreshTokenTtl: number;
  idTokenClaims: readonly ClaimRule[];
  attributes: Attributes;
  jwks: KeySet | null;
  jwksUri: string | null;
  acceptEndpointAudience: boolean;
  workloads: readonly Workload[];
  requireDpop: boolean;
  requirePar: boolean;
  disabled: boolean;
  builtIn: boolean;
}

export interface AttachmentView extends AudienceScopesView {
  /** An attachment is addressed by its API's id. */
  id: string;
  apiId: string;
}

export interface SecretView {
  id: string;
  createdAt: string;
  expiresAt: string | null;
}

export function appView(tenant: Tenant, app: App): AppView {
  const audienceOf = (apiId: string): string => requireEntity(tenant, 'api', apiId).identifier;
  return {
    clientId: app.id,
    name: app.name,
    displayName: app.displayName,
    type: app.type,
    grantTypes: app.grantTypes,
    redirectUris: app.redirectUris,
    postLogoutRedirectUris: app.postLogoutRedirectUris,
    apis: app.attachments.map((attachment) => audienceScopesView(tenant, attachment)),
    defaultAudiences: app.defaultApiIds.map(audienceOf),
    serves: app.servedApiIds.map(audienceOf),
    requirePkce: app.requirePkce,
    requireConsent: app.requireConsent,
    refreshTokenTtl: app.refreshTokenTtl,
    idTokenClaims: app.idTokenClaims ?? [],
    attributes: app.attributes ?? {},
    jwks: app.jwks ?? null,
    jwksUri: app.jwksUri ?? null,
    acceptEndpointAudience: app.acceptEndpointAudience ?? false,
    workloads: app.workloads ?? [],
    requireDpop: app.requireDpop ?? false,
    requirePar: app.requirePar ?? false,
    disabled: app.disabled,
    builtIn: BUILT_IN_CLIENT_IDS.includes(app.id),
    ...versionView(app),
  };
}

export function attachmentViews(tenant: Tenant, app: App): AttachmentView[] {
  return app.attachments.map((set) => ({ id: set.apiId, apiId: set.apiId, ...audienceScopesView(tenant, set) }));
}

export function secretViews(app: App): SecretView[] {
  return app.secrets.map(({ id, createdAt, expiresAt }) => ({ id, createdAt, expiresAt }));
}
