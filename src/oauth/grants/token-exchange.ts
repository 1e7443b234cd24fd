import { decodeJwt } from 'jose';
import { attachmentOf } from '../../domain/decisions/attachment.js';
import type { App } from '../../domain/entities.js';
import { standingApp } from '../../domain/standing.js';
import { findApi, type Tenant } from '../../domain/state/tenant.js';
import { issueAccessToken } from '../access-token.js';
import { subjectOfForeignToken } from '../exchange/foreign-token.js';
import { subjectOfOwnToken } from '../exchange/own-token.js';
import { badSubject, type Subject } from '../exchange/subject.js';
import { lineageStands } from '../live-token.js';
import { OAuthError } from '../oauth-error.js';
import type { Parameters } from '../parameters.js';
import { exchanges } from '../records/exchange.js';
import { type GrantHandler, requireAccess } from './grant.js';

const ACCESS_TOKEN = 'urn:ietf:params:oauth:token-type:access_token';
const TOKEN_TYPES = [ACCESS_TOKEN, 'urn:ietf:params:oauth:token-type:jwt'];

/** RFC 8693. */
export const tokenExchange: GrantHandler = async (request) => {
  const { provider, configuration, parameters } = request;
  const token = parameters.required('subject_token');
  const issuedType = checkTokenTypes(parameters);
  const iss = claimedIssuer(token);
  const subject =
    iss === provider.issuer
      ? await subjectOfOwnToken(request, token)
      : await subjectOfForeignToken(request, token, iss);
  if (subject.expiresAt <= Date.now() / 1000) throw badSubject('subject_expired', 'has expired');

  // Checking the subject took time, and the decision must be of one revision.
  const { tenant } = configuration;
  const app = standingApp(tenant, request.app.id, request.app.revision);
  const { user, subjectApp, lineage, act, expiresAt } = subject;
  const changed =
    (user && tenant.get('user', user.id) !== user) || (subjectApp && tenant.get('app', subjectApp.id) !== subjectApp);
  if (!app || changed || !lineageStands(tenant, lineage, subject.id, subject.revision))
    throw badSubject('subject_changed', 'changed during the request');

  const audiences = requireTargets(tenant, app, subject);
  const access = requireAccess(tenant, {
    app,
    user,
    subjectApp,
    audiences,
    scopes: parameters.words('scope'),
    ceilings: lineage.ceilings,
  });
  const issued = await issueAccessToken(provider.issuer, configuration, {
    app,
    subject: subject.id,
    access,
    exchange: { act, expiresAt },
  });
  const { jti, exp } = issued.claims;
  await provider
    .grants(configuration.epoch)
    .change({ put: [exchanges.put(jti, { ...lineage, userId: user?.id, expiresAt: exp * 1000 })] });
  issued.response.issued_token_type = issuedType;
  return issued;
};

function checkTokenTypes(parameters: Parameters): string {
  const [presented, requested] = [
    parameters.required('subject_token_type'),
    parameters.optional('requested_token_type') ?? ACCESS_TOKEN,
  ];
  for (const [name, type] of [
    ['subject_token_type', presented],
    ['requested_token_type', requested],
  ] as const) {
    if (!TOKEN_TYPES.includes(type))
      throw new OAuthError('invalid_request', 'token_type', `${name} must be ${TOKEN_TYPES.join(' or ')}.`);
  }
  if ((parameters.optional('actor_token') ?? parameters.optional('actor_token_type')) !== undefined) {
    throw new OAuthError(
      'invalid_request',
      'actor_token',
      'actor_token is not supported: the authenticated app is the actor.',
    );
  }
  return requested;
}

/** Unverified: it only chooses which configured keys to verify with. */
function claimedIssuer(token: string): string {
  try {
    const { iss } = decodeJwt(token);
    if (typeof iss === 'string') return iss;
  } catch {
    // Reported below.
  }
  throw badSubject('subject_malformed', 'is not a JWT with an issuer');
}

/** An API that the caller is not attached to is left for the resolver to refuse, so that nothing is told about it. */
function requireTargets(tenant: Tenant, app: App, { audiences, subjectApp }: Subject): readonly string[] {
  const targets =
    audiences.length > 0 ? audiences : app.defaultApiIds.flatMap((id) => tenant.get('api', id)?.identifier ?? []);
  if (targets.length === 0)
    throw new OAuthError('invalid_target', 'audience_missing', 'Name the target API with the resource parameter.');
  for (const target of targets) {
    const api = findApi(tenant, target);
    if (!api || !attachmentOf(app, api.id)) break;
    if (!api.allowTokenExchange)
      throw new OAuthError('invalid_target', 'exchange_not_allowed', 'The target API has allowTokenExchange off.');
    if (subjectApp && !attachmentOf(subjectApp, api.id)) {
      throw new OAuthError(
        'invalid_target',
        'subject_unattached',
        'The subject is an app, and must itself be attached to the target.',
      );
    }
  }
  return targets;
}
