import type { FastifyReply } from 'fastify';
import type { PersonalData } from '../../domain/entities.js';
import { hashPassword } from '../../keyring/passwords.js';
import { byUserOf, changeOwnAccount } from '../account/own-changes.js';
import { newPasswordProblem } from '../account/password-rules.js';
import { endSignInsTo, signedInApps } from '../account/signed-in-apps.js';
import { accountPage } from '../pages/account-pages.js';
import type { Endpoint } from '../requests/endpoint.js';
import { Parameters } from '../requests/parameters.js';
import { BrowserRequest } from '../sign-in/browser-request.js';
import { begin } from '../sign-in/flow.js';
import { SignedForm } from '../sign-in/form.js';
import { emailOf, findSession, isRecent, type Session, startSession, userOf } from '../sign-in/session.js';
import { signInForAccount } from '../sign-in/sign-in-request.js';
import { askToEnrol, lacksSecondFactor } from '../sign-in/step-up.js';

const accountForm = new SignedForm<never>('/account', '/account');

/** By the `done` parameter, which is all that a redirect after a change carries. */
const NOTICES = new Map([
  ['password', 'Your password is changed, and you are signed out everywhere else.'],
  ['remove-factor', 'Your authenticator app is removed, and you are signed out everywhere else.'],
  ['end-app', 'You are signed out of that app.'],
]);

export const account: Endpoint = async (provider, httpRequest, reply) => {
  const browser = await BrowserRequest.begin(provider, httpRequest, reply);
  const parameters = Parameters.fromForm(browser.parameterText);
  const session = await findSession(browser);
  const isFresh =
    httpRequest.method === 'POST' && accountForm.accept(browser, session ? [session.key] : [], parameters).isFresh;
  if (!session || lacksSecondFactor(browser, session)) return begin(browser, signInForAccount(browser));
  if (httpRequest.method === 'GET')
    return show(browser, session, { notice: NOTICES.get(parameters.lenient('done') ?? '') });
  if (isFresh && isRecent(session)) return change(browser, session, parameters);
  reply.code(403);
  return show(browser, session, { problem: 'This page was open for too long, so nothing was changed.' });
};

async function change(browser: BrowserRequest, session: Session, posted: Parameters): Promise<FastifyReply> {
  const action = posted.required('do');
  // A change that ends the user's sessions should not end the one that made it.
  const staySignedIn = (revision: number, amr = session.record.amr): Promise<Session> =>
    startSession(browser, { ...session.record, revision, amr });

  if (action === 'set-up-factor') return askToEnrol(browser, signInForAccount(browser), session);
  if (action === 'end-app') await endSignInsTo(browser, session.record.userId, posted.required('client_id'));
  else if (action === 'remove-factor')
    await staySignedIn(
      await changeOwnAccount(browser, { type: 'removeSecondFactor', ...byUserOf(session) }),
      session.record.amr?.slice(0, 1),
    );
  else if (action === 'password') {
    const password = posted.optional('password') ?? '';
    const problem = await newPasswordProblem(password, emailOf(browser, session));
    if (problem) {
      browser.reply.code(400);
      return show(browser, session, { problem });
    }
    await staySignedIn(
      await changeOwnAccount(browser, {
        type: 'changePassword',
        ...byUserOf(session),
        passwordHash: await hashPassword(password),
      }),
    );
  }
  return browser.reply.redirect(browser.pathTo('/account', NOTICES.has(action) ? `done=${action}` : ''), 303);
}

async function show(
  browser: BrowserRequest,
  session: Session,
  message: { problem?: string; notice?: string | undefined },
): Promise<FastifyReply> {
  const { email, passwordHash, secondFactor: factor } = userOf(browser, session)?.personal as PersonalData;
  const through = browser.configuration.tenant.get('provider', session.record.through?.providerId ?? '');
  const again = `grantbook_page=account&prompt=login${through ? `&connection=${through.name}` : ''}`;
  return accountPage(browser.reply, {
    ...message,
    email,
    hasPassword: passwordHash !== null,
    recoveryCodesLeft: factor?.recoveryDigests.length,
    apps: await signedInApps(browser, session.record.userId),
    form: isRecent(session) ? accountForm.issue(browser, session.key, '', {}) : undefined,
    signInAgain: browser.pathTo('/oauth/authorize', again),
    signOut: browser.pathTo('/oauth/logout'),
  });
}
