import type { FastifyReply } from 'fastify';
import { providerOfEmail } from '../../domain/authentication.js';
import type { IdentityProvider } from '../../domain/entities.js';
import { findProviderNamed, type Tenant } from '../../domain/state/tenant.js';
import { ProviderFailure } from '../identity-providers/failure.js';
import { OAuthError } from '../oauth-error.js';
import { consentPage, signInPage } from '../pages/pages.js';
import type { ClientLabel } from '../pages/parts.js';
import type { Authorization } from '../records/grant.js';
import type { BrowserRequest } from './browser-request.js';
import { consentSections, digestOfConsent } from './consent.js';
import { browserBinding, SignedForm } from './form.js';
import { sendToProvider } from './provider-attempt.js';
import { emailOf, findSession, isRecent, type Session, userOf } from './session.js';
import { askForCode, askToEnrol, lacksSecondFactor } from './step-up.js';

/** Something that a user signs in for. The pages hand `text` on, and it is read and checked again at every step. */
export interface SignInRequest {
  text: string;
  client: ClientLabel;
  /** For the log. */
  clientId?: string;
  prompts?: readonly string[];
  maxAge?: number | undefined;
  loginHint?: string | undefined;
  hintedUserId?: string | undefined;
  hintIsUnverified?: boolean;
  /** The name of the identity provider to sign in at. One that is unknown is ignored, as Auth0's apps send their own. */
  connection?: string | undefined;
  needsMfa?: boolean;
  /**
   * The step after the user is known. `agreedTo` is the digest of the consent page that they have just allowed; if the
   * configuration has changed what it would say, they are asked again.
   */
  proceed(session: Session, agreedTo?: string): Promise<FastifyReply>;
  /** `session` is given only if the refusal came from a page that this session was shown. */
  decline(session: Session | undefined): Promise<FastifyReply>;
}

export const WITHDRAWN = 'That way of signing in is no longer offered.';

export const signInForm = new SignedForm<'text'>('/oauth/sign-in', '/oauth/authorize');
export const consentForm = new SignedForm<'text' | 'shown'>('/oauth/consent', '/oauth/authorize');

/** The first step of a request, and of one whose page has gone stale. */
export async function begin(browser: BrowserRequest, request: SignInRequest): Promise<FastifyReply> {
  const session = await findSession(browser);
  const { tenant } = browser.configuration;
  const named = enabledProvider(tenant, request.connection);
  const isFromNamed = !named || session?.record.through?.providerId === named.id;
  if (session && isFromNamed && satisfies(session, request)) return goOn(browser, request, session);
  requireMayAsk(request);
  const provider = named ?? providerOfEmail(tenant, request.loginHint ?? '');
  return provider ? signInAt(browser, request, provider, request.loginHint) : askToSignIn(browser, request);
}

/** Every way on from a session comes through here, so that none skips the second factor. */
export async function goOn(
  browser: BrowserRequest,
  request: SignInRequest,
  session: Session,
  agreedTo?: string,
): Promise<FastifyReply> {
  if (!lacksSecondFactor(browser, session, request.needsMfa)) return request.proceed(session, agreedTo);
  requireMayAsk(request);
  if (userOf(browser, session)?.personal?.secondFactor) return askForCode(browser, request, session);
  // Whoever finds an old session must not be able to make it theirs.
  return isRecent(session) ? askToEnrol(browser, request, session) : askToSignInAgain(browser, request, session);
}

/** A provider would answer from its own session, unless it is told not to. */
export function askToSignInAgain(
  browser: BrowserRequest,
  request: SignInRequest,
  { record }: Session,
): FastifyReply | Promise<FastifyReply> {
  const provider = browser.configuration.tenant.get('provider', record.through?.providerId ?? '');
  return provider ? signInAt(browser, { ...request, prompts: ['login'] }, provider) : askToSignIn(browser, request);
}

function requireMayAsk({ prompts }: SignInRequest): void {
  if (prompts?.includes('none')) throw new OAuthError('login_required', 'sign_in_needed', 'The user must sign in.');
}

export function enabledProvider(tenant: Tenant, name: string | undefined): IdentityProvider | undefined {
  const provider = name === undefined ? undefined : findProviderNamed(tenant, name);
  return provider?.disabled ? undefined : provider;
}

export async function signInAt(
  browser: BrowserRequest,
  request: SignInRequest,
  provider: IdentityProvider,
  loginHint?: string,
): Promise<FastifyReply> {
  try {
    const asksAgain = request.prompts?.includes('login') ?? false;
    return await sendToProvider(browser, provider, {
      text: request.text,
      maxAge: request.maxAge,
      asksAgain,
      loginHint,
    });
  } catch (error) {
    if (error instanceof ProviderFailure) return askAfterFailure(browser, request, error);
    throw error;
  }
}

/** The sign-in page is the way back: it offers the same provider again, and every other way in. */
export function askAfterFailure(
  browser: BrowserRequest,
  request: SignInRequest,
  failure: ProviderFailure,
): FastifyReply {
  const { providerName: provider, reason, detail, status, message } = failure;
  browser.provider.log.info({ clientId: request.clientId, provider, reason, detail }, 'sign-in failed');
  browser.reply.code(status);
  return askToSignIn(browser, request, { email: '', problem: message });
}

function satisfies({ record }: Session, request: SignInRequest): boolean {
  const { prompts = [], maxAge = Infinity, hintedUserId = record.userId, hintIsUnverified } = request;
  const asksAgain = prompts.includes('login') || prompts.includes('select_account') || hintIsUnverified;
  return !asksAgain && hintedUserId === record.userId && Date.now() / 1000 - record.authTime < maxAge;
}

export function askToSignIn(
  browser: BrowserRequest,
  request: SignInRequest,
  retry?: { email: string; problem: string },
): FastifyReply {
  const form = signInForm.issue(browser, browserBinding(browser), request.text, { text: request.text });
  const providers = [...browser.configuration.tenant.all('provider')]
    .filter(({ disabled }) => !disabled)
    .sort((a, b) => a.createdRevision - b.createdRevision);
  return signInPage(browser.reply, {
    form,
    client: request.client,
    providers,
    email: request.loginHint ?? '',
    ...retry,
  });
}

export function askForConsent(
  browser: BrowserRequest,
  { text, client, userCode }: Pick<SignInRequest, 'text' | 'client'> & { userCode?: string },
  session: Session,
  terms: Authorization,
): FastifyReply {
  return consentPage(browser.reply, {
    form: consentForm.issue(browser, session.key, text, { text, shown: digestOfConsent(terms) }),
    client,
    userCode,
    email: emailOf(browser, session),
    sections: consentSections(browser.configuration.tenant, terms),
  });
}
