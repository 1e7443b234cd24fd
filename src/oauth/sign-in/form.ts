import { OAuthError } from '../oauth-error.js';
import type { Parameters } from '../parameters.js';
import { randomToken } from '../records/record.js';
import { sameText } from '../records/refresh-token.js';
import type { Visit } from './visit.js';

const FORM_MS = 3600 * 1000;

export interface FormFields {
  action: string;
  request: string;
  csrf: string;
}

/**
 * A page's form carries its own state, so a visitor who has not signed in costs no storage. A MAC ties that state to
 * the form's route and to something only this browser holds, which is also the defence against CSRF.
 */
export class SignedForm<State> {
  constructor(readonly route: string) {}

  issue(visit: Visit, binding: string, state: State): FormFields {
    const request = Buffer.from(JSON.stringify([Date.now() + FORM_MS, state])).toString('base64url');
    return { action: visit.pathTo(this.route), request, csrf: this.mac(visit, binding, request) };
  }

  accept(visit: Visit, binding: string | undefined, posted: Parameters): State {
    const request = posted.optional('request') ?? '';
    const site = visit.request.headers['sec-fetch-site'];
    const fromElsewhere = site === 'cross-site' || site === 'same-site';
    if (
      !fromElsewhere &&
      binding !== undefined &&
      sameText(this.mac(visit, binding, request), posted.optional('csrf') ?? '')
    ) {
      const [expiresAt, state] = JSON.parse(Buffer.from(request, 'base64url').toString()) as [number, State];
      if (expiresAt > Date.now()) return state;
    }
    throw staleForm();
  }

  private mac({ configuration }: Visit, binding: string, request: string): string {
    return configuration.tenantKey.mac('form', JSON.stringify([this.route, binding, request])).toString('base64url');
  }
}

export function staleForm(): OAuthError {
  const description = 'This page has expired, or cookies are switched off. Go back to the app and start again.';
  return new OAuthError('invalid_request', 'form_not_ours', description, { status: 403 });
}

/** What binds a form to a browser that has no session yet. It is kept, so that several tabs work. */
export function browserBinding(visit: Visit): string {
  let binding = visit.cookie('csrf');
  if (binding === undefined) {
    binding = randomToken();
    visit.setCookie('csrf', binding);
  }
  return binding;
}
