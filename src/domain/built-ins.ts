import { DEVICE_CODE } from './entities.js';

export const ADMIN_AUDIENCE = 'urn:grantbook:admin';
export const ADMIN_CLIENT_ID = 'grantbook-admin';

export const CONSOLE_CLIENT_ID = 'grantbook-console';
export const CLI_CLIENT_ID = 'grantbook-cli';
export const BUILT_IN_CLIENT_IDS: readonly string[] = [ADMIN_CLIENT_ID, CONSOLE_CLIENT_ID, CLI_CLIENT_ID];

export const ADMIN_SCOPES = {
  'config:read': 'Read the configuration',
  'config:write': 'Change the configuration',
  'audit:read': 'Read history, explanations and access reviews',
} as const;
export type AdminScope = keyof typeof ADMIN_SCOPES;

export const BUILT_IN_ROLES: Readonly<Record<string, { description: string; scopes: readonly AdminScope[] }>> = {
  admin: { description: 'Reads and changes everything', scopes: ['config:read', 'config:write', 'audit:read'] },
  auditor: { description: 'Reads everything and changes nothing', scopes: ['config:read', 'audit:read'] },
};

/** The actor of changes that Grantbook makes itself. No client id or user id can take the form of a URI. */
export const SYSTEM_ACTOR = 'urn:grantbook:system';

/** Followed by its name, this is the actor of what an identity provider changes when someone signs in. */
export const PROVIDER_ACTOR = 'urn:grantbook:provider:';

/** The `via` of what users change on their own account. */
export const ACCOUNT_PAGES = 'urn:grantbook:account';

export const USER_ID_PREFIX = 'usr_';

/** The stores keep a proposal's key among the users', so no user's id starts with this. */
export const PROPOSAL_ID_PREFIX = 'prp_';

/** The app of `grantbook login`. */
export const CLI_APP = {
  name: CLI_CLIENT_ID,
  displayName: 'Grantbook command line',
  type: 'public',
  grantTypes: [DEVICE_CODE, 'refresh_token'],
  refreshTokenTtl: 12 * 3600,
  apis: [{ audience: ADMIN_AUDIENCE, scopes: Object.keys(ADMIN_SCOPES) }],
  defaultAudiences: [ADMIN_AUDIENCE],
} as const;
