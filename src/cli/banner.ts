import { ADMIN_AUDIENCE, ADMIN_CLIENT_ID } from '../domain/built-ins.js';
import { urlOf } from '../oauth/provider.js';
import { DEMO_AUDIENCE, DEMO_CLIENT_ID, type DemoCredentials } from '../operations/demo.js';
import type { FirstCredentials } from '../operations/first-start.js';
import { Environment } from '../settings/environment.js';

function curlForToken(issuer: string, clientId: string, secret: string | undefined, audience: string): string {
  const url = urlOf({ issuer }, '/oauth/token');
  // Given no secret, curl asks for it.
  const user = secret === undefined ? clientId : `${clientId}:${secret}`;
  return `curl -u "${user}" -d grant_type=client_credentials -d resource=${audience} "${url}"`;
}

export function adminAppLines(secret: string | undefined): string[] {
  return [
    `  Client id:      ${ADMIN_CLIENT_ID}`,
    `  Client secret:  ${secret ?? '(the one in GRANTBOOK_ADMIN_SECRET)'}`,
  ];
}

export function firstStartBanner(issuer: string, { adminSecret }: FirstCredentials): string {
  return [
    '',
    'First start. Keep these credentials: they are shown only now (`grantbook reset-admin` makes new ones).',
    '',
    ...adminAppLines(adminSecret),
    '',
    'Get a token for the admin API:',
    '',
    curlForToken(issuer, ADMIN_CLIENT_ID, adminSecret ?? secretForShell(), ADMIN_AUDIENCE),
    '',
  ].join('\n');
}

export function demoBanner(issuer: string, { clientSecret }: DemoCredentials): string {
  return [
    `The demo is loaded: the API ${DEMO_AUDIENCE} and the app ${DEMO_CLIENT_ID}. Get a token for it:`,
    '',
    curlForToken(issuer, DEMO_CLIENT_ID, clientSecret, DEMO_AUDIENCE),
    '',
  ].join('\n');
}

/** How a shell beside the server can get at the secret that the operator chose. It cannot see one from `.env`. */
function secretForShell(): string | undefined {
  const file = Environment.load().path('ADMIN_SECRET_FILE');
  if (file) return `$(cat '${file.replaceAll("'", "'\\''")}')`;
  return process.env.GRANTBOOK_ADMIN_SECRET ? '$GRANTBOOK_ADMIN_SECRET' : undefined;
}
