import type { FastifyReply } from 'fastify';
import type { App } from '../../domain/entities.js';
import { stillValidApp } from '../../domain/still-valid.js';

import type { Put } from '../../stores/grants/grant-store.js';
import { OAuthError } from '../oauth-error.js';
import { consentPage, signInPage } from '../pages/pages.js';
import { audiencesToKeep, type Authorization, codes } from '../records/grant.js';
import { digestOf, randomToken } from '../records/record.js';
import { requireAccess } from '../requests/require-access.js';
import type { AuthorizationRequest } from './authorization-request.js';
import { consentSections, covers, digestOfConsent, earlierConsent, rememberConsent, toBeAgreed } from './consent.js';
import { browserBinding, SignedForm } from './form.js';
import { answerClient } from './redirect.js';
import { findSession, type Session, userOf } from './session.js';
import type { BrowserRequest } from './browser-request.js';

const CODE_MS = 60_000;

export const signInForm = new SignedForm<'text'>('/oauth/sign-in', '/oauth/authorize');
export const consentForm = new SignedForm<'text' | 'shown'>('/oauth/consent', '/oauth/authorize');

const nameOf = (app: App): string => app.displayName ?? app.name;

/** The first step of an authorization request, and of one whose page has gone stale. */
export async function begin(browser: BrowserRequest, request: AuthorizationRequest): Promise<FastifyReply> {
  const session = await findSession(browser);
  if (session && satisfies(session, request)) return continueSignedIn(browser, request, session);
  if (request.prompts.includes('none'))
    throw new OAuthError('login_required', 'sign_in_needed', 'The user must sign in.');
  return askToSignIn(browser, request);
}

function satisfies({ record }: Session, request: AuthorizationRequest): boolean {
  const { prompts, maxAge = Infinity, hintedUserId = record.userId, hintIsUnverified } = request;
  const asksAgain = prompts.includes('login') || prompts.includes('select_account') || hintIsUnverified;
  return !asksAgain && hintedUserId === record.userId && Date.now() / 1000 - record.authTime < maxAge;
}

export function askToSignIn(
  browser: BrowserRequest,
  request: AuthorizationRequest,
  retry?: { email: string; problem: string },
): FastifyReply {
  const form = signInForm.issue(browser, browserBinding(browser), request.text, { text: request.text });
  return signInPage(browser.reply, { form, appName: nameOf(request.app), email: request.loginHint ?? '', ...retry });
}

/**
 * The step after the user is known: the consent page where one is due, or else the code. `agreedTo` is the digest of the
 * page that the user has just allowed; if the configuration has changed what it would say, they are asked again.
 */
export async function continueSignedIn(
  browser: BrowserRequest,
  request: AuthorizationRequest,
  session: Session,
  agreedTo?: string,
): Promise<FastifyReply> {
  const { app, prompts } = request;
  const mustAsk = prompts.includes('consent');
  if (!mustAsk && !app.requireConsent)
    return issueCode(browser, request, session, decideAuthorization(browser, request, session));

  const earlier = await earlierConsent(browser, { clientId: app.id, userId: session.record.userId });
  const wanted = decideAuthorization(browser, request, session);
  const terms = toBeAgreed(app, wanted);
  if (agreedTo === digestOfConsent(terms))
    return issueCode(browser, request, session, wanted, [rememberConsent(terms, earlier)]);
  // Any program on the device can pose as a public app that has no https redirect (RFC 8252, 8.6).
  const isSurelyTheApp = app.type === 'confidential' || /^https:/i.test(request.redirectUri);
  if (!mustAsk && isSurelyTheApp && earlier && covers(earlier, terms))
    return issueCode(browser, request, session, wanted);
  if (prompts.includes('none'))
    throw new OAuthError('consent_required', 'consent_needed', 'The user has not agreed to this.');

  return consentPage(browser.reply, {
    form: consentForm.issue(browser, session.key, request.text, { text: request.text, shown: digestOfConsent(terms) }),
    appName: nameOf(app),
    email: userOf(browser, session)?.personal?.email ?? '',
    sections: consentSections(browser.configuration.tenant, terms),
  });
}

function decideAuthorization(browser: BrowserRequest, request: AuthorizationRequest, session: Session): Authorization {
  const { tenant } = browser.configuration;
  const [app, user] = [stillValidApp(tenant, request.app.id, request.app.revision), userOf(browser, session)];
  if (!app || !user) throw sessionEnded();
  const { audiences: named, scopes, oidcScopes } = request;
  const access = requireAccess(tenant, { app, user, audiences: named, scopes });
  const audiences = audiencesToKeep(tenant, app, named, access);
  return { clientId: app.id, userId: user.id, revision: tenant.revision, oidcScopes, audiences };
}

async function issueCode(
  browser: BrowserRequest,
  request: AuthorizationRequest,
  session: Session,
  authorization: Authorization,
  alsoPut: Put[] = [],
): Promise<FastifyReply> {
  const code = randomToken();
  const { redirectUri, redirectUriNamed, codeChallenge, dpopJkt, nonce, pushed } = request;
  const put = codes.put(digestOf(code), {
    ...authorization,
    redirectUri,
    redirectUriNamed,
    codeChallenge,
    dpopJkt,
    wasPushed: pushed && true,
    nonce,
    asked: { audiences: request.audiences, scopes: request.scopes },
    grantId: randomToken(16),
    authTime: session.record.authTime,
    redeemed: false,
    expiresAt: Date.now() + CODE_MS,
  });
  // Store the code only if the session still exists, so that it cannot race with "sign out everywhere".
  // A pushed request gives one code.
  const usedUp = pushed ? [pushed] : [];
  const change = { expect: [session, ...usedUp], put: [put, ...alsoPut], remove: usedUp.map(({ key }) => key) };
  if (!(await browser.store.change(change))) throw sessionEnded();
  return answerClient(browser, request, { code });
}

function sessionEnded(): OAuthError {
  return new OAuthError('login_required', 'session_ended', 'The session ended during this request.');
}
