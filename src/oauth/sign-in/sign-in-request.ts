import { Parameters } from '../requests/parameters.js';
import { withAuthorizationRequest } from './authorization-request.js';
import { requireShortRequest, type BrowserRequest } from './browser-request.js';
import { signInForCode } from './code-flow.js';
import { withDeviceRequest } from './device-flow.js';
import type { SignInRequest } from './flow.js';

/** Reads what a sign-in is for, and takes the next step with it. */
export function withSignInRequest(
  browser: BrowserRequest,
  text: string,
  step: (request: SignInRequest) => Promise<unknown>,
): Promise<unknown> {
  requireShortRequest(text);
  const parameters = Parameters.fromForm(text);
  // Our own pages use the same sign-in as apps do, and name themselves in place of a client.
  const page = parameters.lenient('grantbook_page');
  if (page === 'device') return withDeviceRequest(browser, parameters.lenient('user_code') ?? '', step);
  return withAuthorizationRequest(browser, text, (request) => step(signInForCode(browser, request)));
}
