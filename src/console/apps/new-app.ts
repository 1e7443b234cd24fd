import type { AudienceScopes } from '../../domain/decisions/scope-sets.js';
import type { AppView } from '../../views/apps.js';
import { type Effects, gain, listed, scopeEffects } from '../forms/access-warning.js';
import type { Choice } from '../forms/choices.js';
import { linesOf } from '../forms/fields.js';
import { type ScopeSetRow, scopeSetsOf } from '../forms/scope-sets.js';

const PRESETS = {
  service: { type: 'confidential', grantTypes: ['client_credentials'] },
  web: { type: 'confidential', grantTypes: ['authorization_code', 'refresh_token'] },
  public: { type: 'public', grantTypes: ['authorization_code', 'refresh_token'] },
} satisfies Record<string, Pick<AppView, 'type' | 'grantTypes'>>;
type Preset = keyof typeof PRESETS;

export const KINDS: Choice<Preset>[] = [
  { value: 'service', label: 'Machine to machine', hint: 'A backend or a job that acts for itself, with a secret.' },
  { value: 'web', label: 'Web app', hint: 'Signs users in from a server that can keep a secret.' },
  { value: 'public', label: 'Single-page or native', hint: 'Signs users in with PKCE, and has no secret.' },
];

export interface AppDraft {
  displayName: string;
  /** Undefined while it follows the display name. */
  name: string | undefined;
  kind: Preset;
  redirectUris: string;
  apis: ScopeSetRow[];
  hasCredentials: boolean;
  clientId: string;
  clientSecret: string;
}

export const EMPTY_DRAFT: AppDraft = {
  displayName: '',
  name: undefined,
  kind: 'service',
  redirectUris: '',
  apis: [],
  hasCredentials: false,
  clientId: '',
  clientSecret: '',
};

type NewApp = Pick<AppView, 'name' | 'type' | 'grantTypes' | 'redirectUris'> & { apis: AudienceScopes[] } & Partial<
    Record<'displayName' | 'clientId' | 'clientSecret', string>
  >;

/** What the form hides for this kind of app is left out, even if it was filled in earlier. */
export function bodyOf(draft: AppDraft, name: string): NewApp {
  const { kind, hasCredentials } = draft;
  const displayName = draft.displayName.trim();
  return {
    name,
    ...(displayName !== '' && displayName !== name && { displayName }),
    ...PRESETS[kind],
    redirectUris: kind === 'service' ? [] : linesOf(draft.redirectUris),
    apis: scopeSetsOf(draft.apis),
    ...(hasCredentials && { clientId: draft.clientId.trim() || undefined }),
    ...(hasCredentials && kind !== 'public' && { clientSecret: draft.clientSecret || undefined }),
  };
}

export const effectsOf = ({ redirectUris, apis }: NewApp): Effects => [
  redirectUris.length > 0 && gain(`Users can sign in to it, and are sent back to ${listed(redirectUris)}.`),
  ...scopeEffects('its scopes', [], apis),
];
