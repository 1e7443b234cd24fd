import type { FastifyRequest } from 'fastify';
import { attachmentOf } from '../../domain/decisions/attachment.js';
import { distinct } from '../../domain/decisions/field-changes.js';
import { LIMITS } from '../../domain/limits.js';
import { lendingApp } from '../../domain/self-registration.js';
import { findApi } from '../../domain/state/tenant.js';
import type { UsageCounter } from '../../usage/counter.js';
import type { OAuthError, OAuthErrorCode } from '../oauth-error.js';
import type { Parameters } from './parameters.js';

/** These tell a client to wait or to show a page, and say nothing of its access. */
const NOT_REFUSALS: readonly OAuthErrorCode[] = [
  'authorization_pending',
  'slow_down',
  'login_required',
  'consent_required',
];
const LONGEST_KEPT = 300;
const MOST_RESOURCES_OF_A_CLAIMANT = 3;

/** Only for a registered app. A caller who has proved nothing is counted only under the APIs that the app has. */
export function countRefusal(usage: UsageCounter, { clientId = '', asking }: FastifyRequest, error: OAuthError): void {
  if (!asking || error.status >= 500 || NOT_REFUSALS.includes(error.code)) return;
  const { tenant, parameters, isProven } = asking;
  const app = tenant.get('app', clientId) ?? lendingApp(tenant, clientId);
  if (!app) return;

  const named = audiencesIn(parameters).slice(0, LIMITS.audiencesPerRequest);
  const resource =
    named.length > 0
      ? named
      : (error.about?.audiences ?? app.defaultApiIds.flatMap((id) => tenant.get('api', id)?.identifier ?? []));
  const apis = distinct(
    resource.flatMap((audience) => (audience.length <= LIMITS.identifierLength && findApi(tenant, audience)) || []),
  ).filter(({ id }) => isProven || attachmentOf(app, id));
  const cut = (text: string): string => text.slice(0, LONGEST_KEPT).replace(/[^ -~]/g, '?');
  const scope = parameters.lenient('scope');
  const refusal = {
    at: Date.now(),
    clientId: app.id,
    userId: error.about?.userId,
    error: error.code,
    reason: error.reason,
    description: error.message,
    resource: resource.slice(0, isProven ? undefined : MOST_RESOURCES_OF_A_CLAIMANT).map(cut),
    scope: scope && cut(scope),
  };
  usage.refused(refusal, apis, isProven);
}

/** The refusal may be about this very parameter. */
function audiencesIn(parameters: Parameters): string[] {
  try {
    return parameters.audiences();
  } catch {
    return [];
  }
}
