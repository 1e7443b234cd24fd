import { type Api, type App, TOKEN_EXCHANGE } from './entities.js';

// These check only an app's grant types and status. The ledger cannot tell whether anyone still knows the app's secret.

export function actsForItself(app: App): boolean {
  return !app.disabled && app.grantTypes.includes('client_credentials');
}

/** Whether the app can get tokens for users: for `api` if it is given, or else for any API. */
export function actsForUsers({ disabled, grantTypes }: App, api?: Api): boolean {
  const exchanges = grantTypes.includes(TOKEN_EXCHANGE) && (api?.allowTokenExchange ?? true);
  return !disabled && (grantTypes.includes('authorization_code') || exchanges);
}

/** Refreshing needs `authorization_code` too, so that removing that grant type also ends earlier sign-ins. */
export function mayRefresh({ grantTypes }: App): boolean {
  return grantTypes.includes('refresh_token') && grantTypes.includes('authorization_code');
}
