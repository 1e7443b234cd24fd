import { DEVICE_CODE, TOKEN_EXCHANGE, type AppType, type GrantType } from '../../domain/entities.js';
import type { Choice } from '../forms/choices.js';

const GRANTS: Record<GrantType, { label: string; hint: string; needsSecret?: boolean }> = {
  client_credentials: { label: 'Client credentials', hint: 'Gets tokens for itself.', needsSecret: true },
  authorization_code: { label: 'Authorization code', hint: 'Signs users in.' },
  refresh_token: { label: 'Refresh token', hint: 'Keeps users signed in.' },
  [TOKEN_EXCHANGE]: { label: 'Token exchange', hint: 'Trades one token for another.', needsSecret: true },
  [DEVICE_CODE]: { label: 'Device code', hint: 'Signs users in on a terminal or a TV.' },
};

export const grantLabel = (grant: GrantType): string => GRANTS[grant].label;

export function grantChoices(type: AppType): Choice<GrantType>[] {
  return Object.entries(GRANTS)
    .filter(([, { needsSecret }]) => type === 'confidential' || !needsSecret)
    .map(([value, { label, hint }]) => ({ value: value as GrantType, label, hint }));
}
