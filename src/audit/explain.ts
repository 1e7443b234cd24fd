import { mapPaced } from '../concurrency/pacer.js';
import { accessTokenClaims, type Claims, idTokenClaims } from '../domain/claims.js';
import type { Api, App, User } from '../domain/entities.js';
import { actsForItself, actsForUsers } from '../domain/grant-types.js';
import { OIDC_SCOPES } from '../domain/names.js';
import { notFound } from '../domain/refusal.js';
import {
  type AccessRequest,
  type Denied,
  type Layer,
  type Resolution,
  resolveAccess,
  type ScopeOutcome,
} from '../domain/resolve-access.js';
import { blockingApp, lendingApp } from '../domain/self-registration.js';
import type { History } from '../domain/state/history.js';
import { by, findApi, findUserByEmail, type Tenant } from '../domain/state/tenant.js';
import { CauseFinder, type Causes } from './causes.js';
import { explainConditions, type ExplainedCondition } from './conditions.js';

export interface ExplainRequest {
  clientId: string;
  resource?: readonly string[];
  scope?: string;
  userId?: string;
  /** False for a request with no DPoP proof. By default it has one. */
  dpop?: boolean;
  /** False for a user who has shown no second factor. By default they have. */
  mfa?: boolean;
}

export interface ScopeFate {
  audience: string;
  name: string;
  granted: boolean;
  droppedBy: Layer | null;
  because: number[];
  layers: ScopeOutcome['layers'];
}

export interface Explanation {
  revision: number;
  /** `granted`, or the OAuth error code. */
  outcome: string;
  /** Of a refusal: the log's exact reason, and the revisions behind it where that is not a matter of scopes. */
  reason: string | null;
  because: number[];
  granted: string[];
  scopes: ScopeFate[];
  /** What the API's `claims` add to the access token, and the app's `idTokenClaims` to a user's ID token. */
  claims: Claims;
  idTokenClaims: Claims;
  /** What the request must also do. */
  conditions: ExplainedCondition[];
}

interface Obstacle {
  outcome: string;
  reason: string;
  layer: Layer;
  because: number[];
}

/** What the token endpoint would give, by the same resolver, with the reasons. It assumes that credentials are right. */
export async function explain(history: History, tenant: Tenant, given: ExplainRequest): Promise<Explanation> {
  // A self-registered client gets what the app that it borrows would.
  const app = tenant.get('app', given.clientId) ?? lendingApp(tenant, given.clientId);
  const question = { ...given, clientId: app?.id ?? given.clientId };
  const user =
    question.userId === undefined
      ? undefined
      : (tenant.get('user', question.userId) ?? findUserByEmail(tenant, question.userId));
  const obstacle =
    blockOf(tenant, given.clientId) ??
    obstacleOf(history, tenant, question, app, user) ??
    (app && user && closedToExchange(history, tenant, question, app));
  const refusal = obstacle && {
    outcome: obstacle.outcome,
    reason: obstacle.reason,
    because: obstacle.because,
    granted: [],
    claims: {},
    idTokenClaims: {},
    conditions: [],
  };
  if (!app || (question.userId !== undefined && !user))
    return { revision: tenant.revision, scopes: [], ...(refusal as NonNullable<typeof refusal>) };

  const request = {
    app,
    user,
    audiences: question.resource ?? [],
    scopes: question.scope?.split(' ').filter(Boolean) ?? [],
    isBearer: question.dpop === false,
    hasMfa: question.mfa,
  };
  const resolution = resolveAccess(tenant, request);
  // A missing proof or second factor is no fault of any scope, so the scopes are explained as if it were there.
  const unmet = resolution.outcome !== 'granted' && resolution.reason in UNMET ? resolution : undefined;
  const explanation = await explainResolution(
    history,
    tenant,
    request,
    unmet ? resolveAccess(tenant, { ...request, isBearer: false, hasMfa: true }) : resolution,
  );
  if (!obstacle) return unmet ? withUnmetCondition(explanation, app, unmet) : explanation;

  const scopes = explanation.scopes.map((fate) =>
    fate.granted ? { ...fate, granted: false, droppedBy: obstacle.layer, because: obstacle.because } : fate,
  );
  return { ...explanation, ...refusal, scopes };
}

/** By the reason of the refusal. */
const UNMET = {
  dpop_required: { name: 'dpop', setting: 'requireDpop' },
  mfa_required: { name: 'mfa', setting: 'requireMfa' },
} as const;

function withUnmetCondition(explanation: Explanation, app: App, { outcome, reason }: Denied): Explanation {
  const unmet = UNMET[reason as keyof typeof UNMET];
  const because = explanation.conditions.find(({ name }) => name === unmet.name)?.because ?? [];
  const droppedBy = app[unmet.setting] ? 'app' : 'api';
  const scopes = explanation.scopes.map((fate): ScopeFate =>
    fate.granted ? { ...fate, granted: false, droppedBy, because } : fate,
  );
  return {
    ...explanation,
    outcome,
    reason,
    because,
    granted: [],
    scopes,
    claims: {},
    idTokenClaims: {},
  };
}

function blockOf(tenant: Tenant, clientId: string): Obstacle | undefined {
  const revision = blockingApp(tenant, clientId)?.blockedAt?.[clientId];
  return revision === undefined
    ? undefined
    : { outcome: 'invalid_client', reason: 'client_blocked', layer: 'app', because: [revision] };
}

/** What stops a request before scopes are looked at. */
function obstacleOf(
  history: History,
  tenant: Tenant,
  { clientId, userId }: ExplainRequest,
  app?: App,
  user?: User,
): Obstacle | undefined {
  const last = (kind: 'app' | 'user', id: string, ...types: string[]): number[] =>
    history
      .versionsOf(kind, id)
      .filter(({ revision, event }) => revision <= tenant.revision && types.includes(event.type))
      .slice(-1)
      .map(({ revision }) => revision);

  if (!app || app.disabled) {
    const reason = app ? 'client_disabled' : 'client_unknown';
    return {
      outcome: 'invalid_client',
      reason,
      layer: 'app',
      because: last('app', clientId, 'AppDisabled', 'AppDeleted'),
    };
  }
  if (userId !== undefined && !user && history.versionsOf('user', userId).length === 0) throw notFound('user', userId);
  if (!(userId === undefined ? actsForItself(app) : actsForUsers(app))) {
    return {
      outcome: 'unauthorized_client',
      reason: 'grant_type_not_allowed',
      layer: 'app',
      because: last('app', clientId, 'AppCreated', 'GrantTypesChanged'),
    };
  }
  if (userId === undefined || user?.disabled === false) return undefined;
  const reason = user ? 'user_disabled' : 'user_unknown';
  return {
    outcome: 'access_denied',
    reason,
    layer: 'role',
    because: last('user', user?.id ?? userId, 'UserDisabled', 'UserErased'),
  };
}

/** An app that reaches users only by exchange needs each API to allow that. */
function closedToExchange(
  history: History,
  tenant: Tenant,
  { resource = [] }: ExplainRequest,
  app: App,
): Obstacle | undefined {
  const apis =
    resource.length > 0
      ? resource.map((audience) => findApi(tenant, audience))
      : app.defaultApiIds.map((id) => tenant.get('api', id));
  const closed = apis.find((api) => api && !actsForUsers(app, api));
  const setBy =
    closed && history.lastEntryWhere('api', closed.id, tenant.revision, ({ data }) => 'allowTokenExchange' in data);
  return (
    setBy && { outcome: 'invalid_target', reason: 'exchange_not_allowed', layer: 'api', because: [setBy.revision] }
  );
}

export async function explainResolution(
  history: History,
  tenant: Tenant,
  request: AccessRequest,
  resolution: Resolution,
): Promise<Explanation> {
  const isGranted = resolution.outcome === 'granted';
  const scopeOutcomes = resolution.scopeOutcomes();
  const causes = new Map<Api, Record<'api' | 'app' | 'role', Causes>>();
  for (const api of new Set(scopeOutcomes.map((fate) => fate.api)))
    causes.set(api, await layerCauses(history, tenant, request, api));

  const ownCauses = ({ api, name, droppedBy }: ScopeOutcome): number[] => {
    const layers = causes.get(api) as Record<Layer, Causes | undefined>;
    return (droppedBy === null ? (['api', 'app', 'role'] as const) : [droppedBy]).flatMap(
      (layer) => layers[layer]?.(name) ?? [],
    );
  };
  const withheld = new Map<string, number[]>();
  for (const fate of scopeOutcomes) {
    if (fate.layers.api && fate.droppedBy !== null)
      withheld.set(fate.name, [...(withheld.get(fate.name) ?? []), ...ownCauses(fate)]);
  }
  const scopes = await mapPaced(scopeOutcomes, (fate): ScopeFate => {
    // A request that is refused as a whole is refused because of one of its audiences.
    const droppedBy = fate.droppedBy ?? (isGranted ? null : 'audience');
    const because = [...new Set(droppedBy === 'audience' ? (withheld.get(fate.name) ?? []) : ownCauses(fate))].sort(
      (a, b) => a - b,
    );
    return {
      audience: fate.api.identifier,
      name: fate.name,
      granted: droppedBy === null,
      droppedBy,
      because,
      layers: fate.layers,
    };
  });

  const unregistered = request.audiences
    .filter((audience) => !findApi(tenant, audience))
    .map((audience) => ({ audience, because: deletionOf(history, tenant, audience) }));
  const unknownScopes = unregistered.flatMap(({ audience, because }) =>
    request.scopes
      .filter((name) => !OIDC_SCOPES.includes(name))
      .map((name): ScopeFate => ({
        audience,
        name,
        granted: false,
        droppedBy: 'api',
        because,
        layers: { request: true, api: false, app: false, role: null },
      })),
  );
  return {
    revision: tenant.revision,
    outcome: resolution.outcome,
    reason: isGranted ? null : resolution.reason,
    because: unregistered.flatMap(({ because }) => because),
    granted: isGranted ? resolution.scopes : [],
    claims: (isGranted && accessTokenClaims(tenant, resolution.apis, request)) || {},
    idTokenClaims: isGranted && request.user ? idTokenClaims(tenant, request) : {},
    conditions: isGranted
      ? explainConditions(history, tenant.revision, request.app, resolution.apis, request.user !== undefined)
      : [],
    scopes: [...scopes, ...unknownScopes],
  };
}

async function layerCauses(
  history: History,
  tenant: Tenant,
  { app, user, subjectApp }: AccessRequest,
  api: Api,
): Promise<Record<'api' | 'app' | 'role', Causes>> {
  const finder = new CauseFinder(history, tenant.revision, api);
  const role = subjectApp
    ? await finder.ofAttachment(subjectApp)
    : user && api.rbac
      ? await finder.ofRoles(user)
      : () => [];
  return { api: finder.ofApi(), app: await finder.ofAttachment(app), role };
}

function deletionOf(history: History, tenant: Tenant, audience: string): number[] {
  const deletions = [...history.idsEver('api', by.identifier(audience))].flatMap(
    (id) => history.versionAt('api', id, tenant.revision)?.revision ?? [],
  );
  return deletions.slice(-1);
}
