import { BUILT_IN_CLIENT_IDS } from '../domain/built-ins.js';
import type {
  App,
  AppType,
  Attributes,
  ClaimRule,
  GrantType,
  KeySet,
  SelfRegistration,
  Workload,
} from '../domain/entities.js';
import { DEFAULT_REUSE_WINDOW } from '../domain/limits.js';
import { requireEntity, type Tenant } from '../domain/state/tenant.js';
import { audienceScopesView, type AudienceScopesView } from './apis.js';
import { versionView, type VersionView } from './versioned.js';

/** It is no part of the configuration, so only a read of the present has it. Null if no use has been seen. */
export interface LastUse {
  lastUsedAt?: string | null;
}

export interface AppView extends VersionView, LastUse {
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
  refreshReuseWindow: number;
  idTokenClaims: readonly ClaimRule[];
  attributes: Attributes;
  jwks: KeySet | null;
  jwksUri: string | null;
  acceptEndpointAudience: boolean;
  workloads: readonly Workload[];
  requireDpop: boolean;
  requirePar: boolean;
  requireMfa: boolean;
  selfRegistration: SelfRegistration | null;
  blockedClients: readonly string[];
  disabled: boolean;
  builtIn: boolean;
}

export interface AttachmentView extends AudienceScopesView {
  /** An attachment is addressed by its API's id. */
  id: string;
  apiId: string;
}

export interface SecretView extends LastUse {
  id: string;
  createdAt: string;
  expiresAt: string | null;
}

export interface SelfRegisteredClientView {
  clientId: string;
  /** Its own claim. */
  name: string | null;
  source: 'registration' | 'document';
  redirectUris: readonly string[];
  authMethod: string;
  registeredAt: string;
  lastSignInAt: string | null;
  expiresAt: string;
  blocked: boolean;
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
    refreshReuseWindow: app.refreshReuseWindow ?? DEFAULT_REUSE_WINDOW,
    idTokenClaims: app.idTokenClaims ?? [],
    attributes: app.attributes ?? {},
    jwks: app.jwks ?? null,
    jwksUri: app.jwksUri ?? null,
    acceptEndpointAudience: app.acceptEndpointAudience ?? false,
    workloads: app.workloads ?? [],
    requireDpop: app.requireDpop ?? false,
    requirePar: app.requirePar ?? false,
    requireMfa: app.requireMfa ?? false,
    selfRegistration: app.selfRegistration ?? null,
    blockedClients: app.blockedClients ?? [],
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
