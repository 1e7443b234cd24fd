import type { EventType } from '../../domain/events/evolve.js';
import type { ListGroups } from './list-field.js';

const TOPICS = {
  APIs: {
    ApiResourceCreated: 'API created',
    ApiResourceRenamed: 'API renamed',
    TokenTtlChanged: 'Token lifetime changed',
    RbacChanged: 'Access by role changed',
    TokenExchangeChanged: 'Token exchange changed',
    SigningAlgChanged: 'Signing algorithm changed',
    TokenProfileChanged: 'Token profile changed',
    ClaimsChanged: 'Claims changed',
    ApiDpopRequirementChanged: 'DPoP requirement of an API changed',
    ScopeAdded: 'Scope added',
    ScopeDescribed: 'Scope described',
    ScopeRemoved: 'Scope removed',
    ScopesReordered: 'Scopes reordered',
    ApiResourceDeleted: 'API deleted',
  },
  Apps: {
    AppCreated: 'App created',
    AppRenamed: 'App renamed',
    AppDisplayNameChanged: 'App display name changed',
    GrantTypesChanged: 'Grant types changed',
    RedirectUrisChanged: 'Redirect URIs changed',
    PostLogoutRedirectUrisChanged: 'Post logout redirect URIs changed',
    PkceRequirementChanged: 'PKCE requirement changed',
    ConsentRequirementChanged: 'Consent requirement changed',
    RefreshTokenTtlChanged: 'Refresh token lifetime changed',
    IdTokenClaimsChanged: 'ID token claims changed',
    AppAttributesChanged: 'App attributes changed',
    AppKeysChanged: 'App keys changed',
    EndpointAudienceChanged: 'Endpoint audience changed',
    WorkloadsChanged: 'Workloads changed',
    AppDpopRequirementChanged: 'DPoP requirement of an app changed',
    ParRequirementChanged: 'Pushed request requirement changed',
    AppAttached: 'App attached',
    AttachmentScopesChanged: 'Attachment scopes changed',
    AppDetached: 'App detached',
    DefaultAudiencesChanged: 'Default audiences changed',
    ServedAudiencesChanged: 'Served audiences changed',
    ClientSecretAdded: 'Client secret added',
    ClientSecretRemoved: 'Client secret removed',
    AppDisabled: 'App disabled',
    AppEnabled: 'App enabled',
    AppDeleted: 'App deleted',
  },
  Roles: {
    RoleCreated: 'Role created',
    RoleRenamed: 'Role renamed',
    RoleDescribed: 'Role described',
    PermissionGranted: 'Permission granted',
    PermissionScopesChanged: 'Permission scopes changed',
    PermissionRevoked: 'Permission revoked',
    RoleDeleted: 'Role deleted',
  },
  Users: {
    UserCreated: 'User created',
    UserEmailChanged: 'User email changed',
    UserRenamed: 'User renamed',
    UserIdentitiesChanged: 'User identities changed',
    UserAttributesChanged: 'User attributes changed',
    UserPasswordChanged: 'User password changed',
    EmailVerificationChanged: 'Email verification changed',
    RoleAssigned: 'Role assigned',
    RoleUnassigned: 'Role unassigned',
    UserDisabled: 'User disabled',
    UserEnabled: 'User enabled',
    UserErased: 'User erased',
  },
  'Trusted issuers': {
    TrustedIssuerAdded: 'Trusted issuer added',
    TrustedIssuerAudienceChanged: 'Trusted issuer audience changed',
    TrustedIssuerKeysChanged: 'Trusted issuer keys changed',
    TrustedIssuerAppsChanged: 'Trusted issuer apps changed',
    TrustedIssuerRemoved: 'Trusted issuer removed',
  },
  'Keys and the ledger': {
    SigningKeyPublished: 'Signing key published',
    SigningKeyActivated: 'Signing key activated',
    SigningKeyRetired: 'Signing key retired',
    SigningKeyDeleted: 'Signing key deleted',
    LedgerCreated: 'Ledger created',
  },
};

/** The annotation makes the compiler refuse a new event type that has no name here. */
const NAMES: Record<EventType, string> = {
  ...TOPICS.APIs,
  ...TOPICS.Apps,
  ...TOPICS.Roles,
  ...TOPICS.Users,
  ...TOPICS['Trusted issuers'],
  ...TOPICS['Keys and the ledger'],
};

export const nameOfType = (type: string): string => NAMES[type as EventType] ?? type;

export const EVENT_TYPE_GROUPS: ListGroups = Object.fromEntries(
  Object.entries(TOPICS).map(([topic, names]) => [topic, Object.entries(names).map(([id, label]) => ({ id, label }))]),
);
