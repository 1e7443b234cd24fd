import { setTimeout as sleep } from 'node:timers/promises';
import { decodeJwt } from 'jose';
import { ADMIN_AUDIENCE, CLI_APP, CLI_CLIENT_ID } from '../../domain/built-ins.js';
import { DEVICE_CODE } from '../../domain/entities.js';
import { Fatal } from '../../domain/unavailable.js';
import type { TokenResponse } from '../../oauth/tokens/access-token.js';
import { Environment } from '../../settings/environment.js';
import { AdminClient, Refused } from '../admin-client.js';
import { printLines } from '../output.js';
import { commandHeaders } from '../retries.js';
import { serverUrl, Unreachable } from '../server-connection.js';
import { forgetLogin, loginFile, readLogin, saveLogin, type SavedLogin } from './saved-login.js';
import { causeOf, postAsCli } from './user-token.js';

/** RFC 8628, 3.5. */
const SLOW_DOWN_SECONDS = 5;

type DeviceAnswer = Record<'device_code' | 'user_code' | 'verification_uri_complete', string> &
  Record<'interval' | 'expires_in', number>;

export async function login(): Promise<void> {
  const url = serverUrl();
  const device = await postAsCli<DeviceAnswer>(url, '/oauth/device_authorization', {
    resource: ADMIN_AUDIENCE,
    scope: 'openid email',
  });
  if (device.error === 'invalid_client')
    throw new Fatal(
      `This server has no enabled app ${CLI_CLIENT_ID}. An admin creates it once, with \`grantbook enable-login\`.`,
    );
  if (!device.device_code) throw new Fatal(`GRANTBOOK_URL began no sign-in. ${causeOf(device)}`);
  printLines([
    `Open ${device.verification_uri_complete}`,
    `and check that the page shows the code ${device.user_code}.`,
  ]);

  const tokens = await waitForUser(url, device as DeviceAnswer);
  const earlier = readLogin(url);
  saveLogin(url, tokens);
  if (earlier) await revokeLogin(earlier).catch(() => undefined);
  printLines([`Signed in to ${url} as ${emailIn(tokens)}. The tokens are in ${loginFile(url)}.`]);
  if (Environment.load().text('CLIENT_ID'))
    console.error('GRANTBOOK_CLIENT_ID is set, and commands use it instead. Unset it to act as yourself.');
}

async function waitForUser(url: string, device: DeviceAnswer): Promise<TokenResponse> {
  const giveUpAt = Date.now() + device.expires_in * 1000;
  for (let { interval } = device; Date.now() < giveUpAt;) {
    await sleep(interval * 1000);
    const answer = await postAsCli<TokenResponse>(url, '/oauth/token', {
      grant_type: DEVICE_CODE,
      device_code: device.device_code,
    }).catch((error: unknown) => {
      // A server that restarts still has the code.
      if (!(error instanceof Unreachable)) throw error;
    });
    if (answer?.access_token) return answer as TokenResponse;
    if (answer?.error === 'slow_down') interval += SLOW_DOWN_SECONDS;
    else if (answer && answer.error !== 'authorization_pending' && answer.status < 500)
      throw new Fatal(`You are not signed in. ${causeOf(answer)}`);
  }
  throw new Fatal('You are not signed in. The code has expired: start again.');
}

/** Only for the greeting, and straight from the server, so the token is not verified. */
function emailIn({ id_token: token = '' }: TokenResponse): string {
  return String(decodeJwt(token).email);
}

async function revokeLogin({ url, refreshToken, accessToken }: SavedLogin): Promise<void> {
  const answer = await postAsCli(url, '/oauth/revoke', { token: refreshToken ?? accessToken });
  // An app that is disabled or deleted has no tokens left.
  if (answer.status !== 200 && answer.error !== 'invalid_client')
    throw new Fatal(`You are still signed in. ${causeOf(answer)}`);
}

/** The file goes only after the server has ended the grant, so that a failed attempt can be repeated. */
export async function logout(): Promise<void> {
  const url = serverUrl();
  const saved = readLogin(url);
  if (saved) await revokeLogin(saved);
  forgetLogin(url);
  printLines([saved ? `Signed out of ${url}.` : `You are not signed in to ${url}.`]);
}

export async function enableLogin(): Promise<void> {
  const client = await AdminClient.connect();
  try {
    await client.call('POST', '/apps', {
      body: { ...CLI_APP, clientId: CLI_CLIENT_ID },
      headers: commandHeaders('grantbook enable-login'),
    });
    printLines([`Created the app ${CLI_CLIENT_ID}. Admins can now run \`grantbook login\`.`]);
  } catch (error) {
    if (!(error instanceof Refused) || error.problem.code !== 'client_id_taken') throw error;
    printLines([`The app ${CLI_CLIENT_ID} is already there, and was left as it is.`]);
  }
}
