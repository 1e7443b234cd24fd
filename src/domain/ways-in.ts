import { type Api, type App, TOKEN_EXCHANGE } from './entities.js';

// Whether an app's grant types let it ask at all. Whether anyone still knows its secret is not something the ledger holds.

export function actsForItself(app: App): boolean {
  return !app.disabled && app.grantTypes.includes('client_credentials');
}

/** On one API, or on any. */
export function actsForUsers({ disabled, grantTypes }: App, api?: Api): boolean {
  const exchanges = grantTypes.includes(TOKEN_EXCHANGE) && (api?.allowTokenExchange ?? true);
  return !disabled && (grantTypes.includes('authorization_code') || exchanges);
}

/** Taking sign-in away from an app takes away what earlier sign-ins gave it. */
export function mayRefresh({ grantTypes }: App): boolean {
  return grantTypes.includes('refresh_token') && grantTypes.includes('authorization_code');
}
