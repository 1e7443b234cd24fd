import type { GrantStore } from '../../stores/grants/grant-store.js';
import { authenticateRequest, type TokenRequest } from '../client-authentication/authenticate-request.js';
import { OAuthError } from '../oauth-error.js';
import { badProof } from '../proofs/dpop.js';
import { digestOf } from '../records/record.js';
import type { Endpoint, OAuthRequest } from '../requests/endpoint.js';
import { networkOf } from '../requests/network.js';
import { PARAMETERS } from '../requests/parameter-names.js';
import { Parameters } from '../requests/parameters.js';
import { requireGrantType } from '../requests/require-access.js';
import { checkAuthorizationRequest } from '../sign-in/authorization-request.js';
import { requireShortRequest } from '../sign-in/browser-request.js';
import { PUSH_SECONDS, storePushedRequest } from '../sign-in/pushed-request.js';

/** Anyone can push as a public app, so the bytes that are stored for one in a minute are limited. */
const BUDGET = { windowMs: 60_000, perAddress: 256 * 1024, perApp: 4 * 1024 * 1024, leastCharge: 512 };

/** RFC 9126, 2. */
export const pushAuthorizationRequest: Endpoint = async (provider, request, reply) => {
  const pushed = await authenticateRequest(provider, request, { takesDpop: true });
  const { configuration, app, parameters } = pushed;
  requireGrantType(app, 'authorization_code');
  if (parameters.optional('request_uri') !== undefined)
    throw new OAuthError('invalid_request', 'request_uri_pushed', 'A pushed request must not have request_uri.');
  const text = authorizationRequestOf(pushed);
  requireShortRequest(text);
  await checkAuthorizationRequest({ provider, configuration, request }, Parameters.fromForm(text));

  const store = provider.grants(configuration.epoch);
  if (app.type === 'public') await chargeBudget(store, request, app.id, text);
  await pushed.useProof?.();
  const uri = await storePushedRequest(store, configuration, app.id, text);
  return reply.code(201).send({ request_uri: uri, expires_in: PUSH_SECONDS });
};

/** Only what `/oauth/authorize` reads, so no credential is stored. A proof stands for `dpop_jkt` (RFC 9449, 10.1). */
function authorizationRequestOf({ app, parameters, jkt }: TokenRequest): string {
  const form = new URLSearchParams(parameters.audiences().map((audience): [string, string] => ['resource', audience]));
  for (const name of PARAMETERS.authorize) {
    const value = name === 'resource' || name === 'audience' ? undefined : parameters.optional(name);
    if (value !== undefined) form.set(name, value);
  }
  form.set('client_id', app.id);
  if (jkt === undefined) return form.toString();
  if ((form.get('dpop_jkt') ?? jkt) !== jkt) throw badProof('jkt', 'must come from the key that dpop_jkt names');
  form.set('dpop_jkt', jkt);
  return form.toString();
}

async function chargeBudget(store: GrantStore, request: OAuthRequest, clientId: string, text: string): Promise<void> {
  const isOver = async (whose: string, most: number): Promise<boolean> =>
    (await store.count(`pushes:${digestOf(whose)}`, Math.max(text.length, BUDGET.leastCharge), BUDGET.windowMs)) > most;
  // The address first, so that one address cannot use up the app's budget.
  if ((await isOver(`${clientId} ${networkOf(request)}`, BUDGET.perAddress)) || (await isOver(clientId, BUDGET.perApp)))
    throw new OAuthError(
      'temporarily_unavailable',
      'pushes_throttled',
      'Too many pushed requests for this app. Try again in a minute.',
      {
        status: 429,
        headers: { 'retry-after': String(BUDGET.windowMs / 1000) },
      },
    );
}
