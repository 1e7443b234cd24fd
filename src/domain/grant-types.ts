import { DEVICE_CODE, TOKEN_EXCHANGE, type Api, type App } from './entities.js';

// These check only an app's grant types and status. The ledger cannot tell whether anyone still knows the app's secret.

export function actsForItself(app: App): boolean {
  return !app.disabled && app.grantTypes.includes('client_credentials');
}

/** Whether the app can get tokens for users: for `api` if it is given, or else for any API. */
export function actsForUsers(app: App, api?: Api): boolean {
  const exchanges = app.grantTypes.includes(TOKEN_EXCHANGE) && (api?.allowTokenExchange ?? true);
  return !app.disabled && (signsUsersIn(app) || exchanges);
}

export function signsUsersIn({ grantTypes }: Pick<App, 'grantTypes'>): boolean {
  return grantTypes.includes('authorization_code') || grantTypes.includes(DEVICE_CODE);
}
