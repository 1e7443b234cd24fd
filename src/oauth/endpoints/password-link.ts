import { hasPasswordLink } from '../../domain/authentication.js';
import { hashPassword } from '../../keyring/passwords.js';
import { changeOwnAccount } from '../account/own-changes.js';
import { newPasswordProblem } from '../account/password-rules.js';
import { OAuthError } from '../oauth-error.js';
import { choosePasswordPage, passwordSetPage } from '../pages/account-pages.js';
import { digestOf } from '../records/record.js';
import type { Endpoint } from '../requests/endpoint.js';
import { Parameters } from '../requests/parameters.js';
import { BrowserRequest } from '../sign-in/browser-request.js';

/** An invitation or a reset. Opening the link uses nothing up, since mail scanners open links too. It signs nobody in. */
export const passwordLink: Endpoint = async (provider, request, reply) => {
  const browser = await BrowserRequest.begin(provider, request, reply);
  const parameters = Parameters.fromForm(browser.parameterText);
  const link = { user: parameters.optional('user') ?? '', token: parameters.optional('token') ?? '' };
  const [user, digest] = [browser.configuration.tenant.get('user', link.user), digestOf(link.token)];
  if (!user?.personal || !hasPasswordLink(user, digest, Date.now())) {
    const description =
      'This link has expired, was already used, or was replaced by a newer one. Ask an admin for another.';
    throw new OAuthError('invalid_request', 'password_link_unknown', description, {
      recoveryLink: { label: 'Sign in', path: browser.pathTo('/account') },
    });
  }

  const page = { action: browser.pathTo('/account/password'), link, email: user.personal.email };
  if (request.method === 'GET') return choosePasswordPage(reply, page);
  const password = parameters.optional('password') ?? '';
  const problem = await newPasswordProblem(password, page.email);
  if (problem) return choosePasswordPage(reply.code(400), { ...page, problem });
  await changeOwnAccount(browser, {
    type: 'usePasswordLink',
    userId: user.id,
    digest,
    passwordHash: await hashPassword(password),
  });
  return passwordSetPage(reply, browser.pathTo('/account'));
};
