import { findUserByEmail } from '../../domain/state/tenant.js';
import { withPasswordTurn } from '../../keyring/passwords.js';
import { OAuthError } from '../oauth-error.js';
import { Parameters } from '../parameters.js';
import { withAuthorizationRequest } from '../sign-in/authorization-request.js';
import { askToSignIn, continueSignedIn, signInForm } from '../sign-in/flow.js';
import { startSession } from '../sign-in/session.js';
import { admitAttempt, THROTTLE_WINDOW_MS } from '../sign-in/throttle.js';
import { Visit } from '../sign-in/visit.js';
import type { Endpoint } from './endpoint.js';

type Verdict = { userId: string; revision: number } | 'wrong' | 'throttled';

const PROBLEMS = {
  wrong: 'The email or the password is wrong.',
  throttled: `Too many failed attempts. Try again in ${THROTTLE_WINDOW_MS / 60_000} minutes.`,
};

export const signIn: Endpoint = async (provider, httpRequest, reply) => {
  const visit = await Visit.begin(provider, httpRequest, reply);
  const posted = Parameters.fromForm(visit.parameterText);
  const { text } = signInForm.accept(visit, visit.cookie('csrf'), posted);
  const [email, password] = [posted.optional('email')?.trim() ?? '', posted.optional('password') ?? ''];

  return withAuthorizationRequest(visit, text, async (request) => {
    const verdict = await checkPassword(visit, email, password);
    const clientId = request.app.id;
    if (typeof verdict === 'string') {
      provider.log.info({ clientId, reason: verdict, address: httpRequest.ip }, 'sign-in failed');
      provider.metrics.signInAttempted(verdict);
      if (verdict === 'throttled') reply.code(429).header('retry-after', THROTTLE_WINDOW_MS / 1000);
      else reply.code(400);
      return askToSignIn(visit, request, { email, problem: PROBLEMS[verdict] });
    }

    const session = await startSession(visit, verdict.userId, verdict.revision);
    provider.log.info({ clientId, sub: verdict.userId }, 'signed in');
    provider.metrics.signInAttempted('succeeded');
    if (request.hintedUserId !== undefined && request.hintedUserId !== verdict.userId) {
      throw new OAuthError('login_required', 'other_user', 'The user who signed in is not the one in id_token_hint.');
    }
    return continueSignedIn(visit, request, session);
  });
};

/** An unknown email, a disabled user and a wrong password all get the same answer after the same work. */
function checkPassword(visit: Visit, email: string, password: string): Promise<Verdict> {
  return withPasswordTurn(async (check) => {
    const attempt = await admitAttempt(visit, email);
    if (!attempt) return 'throttled';
    const { tenant } = visit.configuration;
    // Taken before the hashing, so that a password change during it ends this session too.
    const [user, revision] = [findUserByEmail(tenant, email), tenant.revision];
    if (!(await check(user?.personal?.passwordHash, password)) || !user || user.disabled) return 'wrong';
    await attempt.succeeded();
    return { userId: user.id, revision };
  });
}
