import { attachmentOf } from '../decisions/attachment.js';
import { type Api, type App, TOKEN_EXCHANGE } from '../entities.js';
import type { ApiEvents } from '../events/apis.js';
import type { AppEvents } from '../events/apps.js';
import type { IssuerEvents } from '../events/trusted-issuers.js';
import { DEFAULT_REUSE_WINDOW } from '../limits.js';
import { ANY_HOST, lendingApp } from '../self-registration.js';
import { by } from '../state/tenant.js';
import { describeWorkload } from '../workloads.js';
import type { Reach } from './reach.js';
import {
  added,
  changedAttributes,
  NEVER,
  newKeys,
  outlasts,
  type Rule,
  type Rules,
  rulesFor,
  untilText,
  WHEN_GONE,
  type Widening,
} from './rule.js';

const api = rulesFor<'api'>((reach, { id }) => reach.withId(id));

export const API_RULES: Rules<'api', ApiEvents> = {
  ApiResourceCreated: NEVER,
  ApiResourceRenamed: NEVER,
  TokenTtlChanged: api.longer('tokenTtl'),
  RbacChanged: api.turnedOff('rbac'),
  TokenExchangeChanged: api.turnedOn('allowTokenExchange'),
  SigningAlgChanged: NEVER,
  TokenProfileChanged: api.changed('tokenProfile'),
  // A claim that goes can have been what limited a token.
  ClaimsChanged: api.changed('claims'),
  ApiDpopRequirementChanged: api.turnedOff('requireDpop'),
  ApiMfaRequirementChanged: api.turnedOff('requireMfa'),
  ScopeAdded: NEVER,
  ScopeDescribed: NEVER,
  ScopeRemoved: NEVER,
  ScopesReordered: NEVER,
  ApiResourceDeleted: NEVER,
};

const app = rulesFor<'app'>((reach, entity) => reach.ofApp(entity));

const attachments: Rule<'app'> = ({ old, now, reach }) =>
  reach.guarded.flatMap((guarded) => {
    const [before, after] = [old && attachmentOf(old, guarded.id), attachmentOf(now, guarded.id)];
    const scopes = added(outlasts(after?.expiresAt, before?.expiresAt) ? [] : before?.scopes, after?.scopes);
    return scopes.map((name) => ({ what: `the scope ${name}${untilText(after?.expiresAt)}`, apis: [guarded] }));
  });

const waysIn = ({ selfRegistration }: App): string[] => [
  ...(selfRegistration?.hosts ?? []).map((host) => `clients with a document at ${host}`),
  ...(selfRegistration?.dynamic ? ['clients that register themselves'] : []),
];

/** A host that an app gives up falls to another app's `*`, and a block counts whichever app holds it. */
export function clientsLetGo(old: App | undefined, now: App | undefined, reach: Reach): Widening[] {
  const hosts = added(now?.selfRegistration?.hosts, old?.selfRegistration?.hosts).filter((host) => host !== ANY_HOST);
  const heirsOf = (host: string): Api[] =>
    [host.replace(/:\d+$/, ''), ANY_HOST]
      .flatMap((entry) => [...reach.tenant.find('app', by.host(entry))])
      .filter(({ id }) => id !== old?.id)
      .flatMap((heir) => reach.ofApp(heir));
  const wasBlocked = now ? added(now.blockedClients, old?.blockedClients) : Object.keys(old?.blockedAt ?? {});
  return [
    ...hosts.map((host) => ({
      what: `clients with a document at ${host}, which fall to another app`,
      apis: heirsOf(host),
    })),
    ...wasBlocked.map((client) => ({
      what: `the client ${client}, which was blocked`,
      apis: reach.ofApp(lendingApp(reach.tenant, client)),
    })),
  ];
}

export const APP_RULES: Rules<'app', AppEvents> = {
  AppCreated: NEVER,
  AppRenamed: NEVER,
  AppDisplayNameChanged: NEVER,
  GrantTypesChanged: app.each((old, now) =>
    added(old?.grantTypes, now.grantTypes).map((type) => `the grant type ${type}`),
  ),
  RedirectUrisChanged: app.each((old, now) =>
    added(old?.redirectUris, now.redirectUris).map((uri) => `the redirect URI ${uri}`),
  ),
  PostLogoutRedirectUrisChanged: NEVER,
  PkceRequirementChanged: app.turnedOff('requirePkce'),
  ConsentRequirementChanged: app.turnedOff('requireConsent'),
  RefreshTokenTtlChanged: app.longer('refreshTokenTtl'),
  IdTokenClaimsChanged: NEVER,
  AppAttributesChanged: ({ old, now, reach }) =>
    changedAttributes(reach.ofApp(now), 'app', old?.attributes, now.attributes),
  AppKeysChanged: app.each(newKeys),
  EndpointAudienceChanged: app.turnedOn('acceptEndpointAudience'),
  WorkloadsChanged: app.each((old, now) =>
    added(old?.workloads, now.workloads).map((workload) => `the workload ${describeWorkload(workload)}`),
  ),
  AppDpopRequirementChanged: app.turnedOff('requireDpop'),
  ParRequirementChanged: app.turnedOff('requirePar'),
  AppMfaRequirementChanged: app.turnedOff('requireMfa'),
  RefreshReuseWindowChanged: app.longer('refreshReuseWindow', DEFAULT_REUSE_WINDOW),
  SelfRegistrationChanged: (judged) => [
    ...app.each((old, now) => added(old && waysIn(old), waysIn(now)))(judged),
    ...clientsLetGo(judged.old, judged.now, judged.reach),
  ],
  SelfRegisteredClientBlocked: NEVER,
  SelfRegisteredClientUnblocked: ({ old, now, reach }) => clientsLetGo(old, now, reach),
  AppAttached: attachments,
  AttachmentScopesChanged: attachments,
  AttachmentExpiryChanged: attachments,
  AppDetached: NEVER,
  DefaultAudiencesChanged: NEVER,
  // It may then exchange that API's tokens for those of its own attachments.
  ServedAudiencesChanged: ({ old, now, reach }) =>
    added(old?.servedApiIds, now.servedApiIds).map((apiId) => ({
      what: `serving ${reach.tenant.get('api', apiId)?.identifier}`,
      apis: now.grantTypes.includes(TOKEN_EXCHANGE) ? reach.ofApp(now) : reach.withId(apiId),
    })),
  ClientSecretAdded: app.each((old, now) =>
    added(
      old?.secrets.map(({ id }) => id),
      now.secrets.map(({ id }) => id),
    ).map((id) => `the secret ${id}`),
  ),
  ClientSecretRemoved: NEVER,
  AppTokensEnded: NEVER,
  AppDisabled: NEVER,
  AppEnabled: app.when('being enabled', (old, now) => old.disabled && !now.disabled),
  AppDeleted: WHEN_GONE,
};

const issuer = rulesFor<'issuer'>((reach, entity) => reach.ofIssuer(entity));

export const ISSUER_RULES: Rules<'issuer', IssuerEvents> = {
  TrustedIssuerAdded: issuer.always('being trusted'),
  TrustedIssuerAudienceChanged: issuer.changed('audience'),
  TrustedIssuerKeysChanged: issuer.each(newKeys),
  TrustedIssuerAppsChanged: ({ old, now, reach }) =>
    added(old?.clientIds, now.clientIds).map((id) => ({
      what: `exchange by the app ${id}`,
      apis: [...reach.ofApp(reach.tenant.get('app', id)), ...reach.ofUsersAt(now.issuer)],
    })),
  TrustedIssuerRemoved: NEVER,
};
