import type { FastifyReply } from 'fastify';
import { readIdTokenHint } from '../id-token.js';
import { OAuthError } from '../oauth-error.js';
import { signedOutPage, signOutPage } from '../pages/pages.js';
import { Parameters } from '../parameters.js';
import { SignedForm } from '../sign-in/form.js';
import { isRegistered, redirectWith } from '../sign-in/redirect.js';
import { endSession, findSession, userOf } from '../sign-in/session.js';
import { Visit } from '../sign-in/visit.js';
import type { Endpoint } from './endpoint.js';

interface Afterwards {
  redirectUri?: string;
  state?: string;
}

const signOutForm = new SignedForm<Afterwards>('/oauth/sign-out');

/** OpenID Connect RP-Initiated Logout. Unless a hint from this very session shows that an app sent them, the user is asked. */
export const logout: Endpoint = async (provider, request, reply) => {
  const visit = await Visit.begin(provider, request, reply);
  if (visit.isCrossSitePost) return visit.repeatAsGet('/oauth/logout');
  const { hint, afterwards } = await readLogoutRequest(visit);
  const session = await findSession(visit);
  const hintIsOfSession = hint?.sub === session?.record.userId && hint?.auth_time === session?.record.authTime;
  if (!session || hintIsOfSession) return finish(visit, afterwards);
  const form = signOutForm.issue(visit, visit.cookie('session') as string, afterwards);
  return signOutPage(reply, { form, email: userOf(visit, session)?.personal?.email ?? '' });
};

export const signOut: Endpoint = async (provider, request, reply) => {
  const visit = await Visit.begin(provider, request, reply);
  // Another tab has done it already.
  if (!visit.cookie('session') && !visit.isCrossSitePost) return signedOutPage(reply);
  return finish(visit, signOutForm.accept(visit, visit.cookie('session'), Parameters.fromForm(visit.parameterText)));
};

async function readLogoutRequest(
  visit: Visit,
): Promise<{ hint?: { sub: string; auth_time: number }; afterwards: Afterwards }> {
  const { provider, configuration, parameterText } = visit;
  const { tenant } = configuration;
  const parameters = Parameters.fromForm(parameterText);
  const hint = parameters.optional('id_token_hint');
  const claims = hint === undefined ? undefined : await readIdTokenHint(provider.issuer, tenant, hint);
  const clientId = parameters.optional('client_id') ?? claims?.aud;
  if (hint !== undefined && (!claims || claims.aud !== clientId)) {
    throw new OAuthError(
      'invalid_request',
      'id_token_hint',
      'id_token_hint is not an ID token that was issued to this app.',
    );
  }

  const redirectUri = parameters.optional('post_logout_redirect_uri');
  if (
    redirectUri !== undefined &&
    !isRegistered(visit, tenant.get('app', clientId ?? ''), 'postLogoutRedirectUris', redirectUri)
  ) {
    const description =
      'post_logout_redirect_uri must be registered for the app that client_id or id_token_hint names.';
    throw new OAuthError('invalid_request', 'redirect_uri_unregistered', description);
  }
  return { hint: claims, afterwards: { redirectUri, state: parameters.optional('state') } };
}

async function finish(visit: Visit, { redirectUri, state }: Afterwards): Promise<FastifyReply> {
  await endSession(visit);
  return redirectUri === undefined
    ? signedOutPage(visit.reply)
    : redirectWith(visit.reply, redirectUri, state === undefined ? {} : { state });
}
