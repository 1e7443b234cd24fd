import { CLI_CLIENT_ID } from './built-ins.js';
import { DEVICE_CODE } from './entities.js';
import { Unavailable } from './unavailable.js';

// A format is all that one release can store. A node writes nothing of a newer format until a feature of it is used, so
// nodes can be replaced one by one. From then on, older nodes must issue nothing: they would ignore its restrictions.

export const FIRST_FORMAT = 1;
export const NEWEST_FORMAT = 2;

/** Closed: a type that is not listed counts as the newest format, so none can be forgotten. */
const FORMAT_1_EVENTS: ReadonlySet<string> = new Set(
  `LedgerCreated ApiResourceCreated ApiResourceRenamed TokenTtlChanged RbacChanged TokenExchangeChanged
  SigningAlgChanged ScopeAdded ScopeDescribed ScopeRemoved ScopesReordered ApiResourceDeleted AppCreated
  AppRenamed AppDisplayNameChanged GrantTypesChanged RedirectUrisChanged PostLogoutRedirectUrisChanged
  PkceRequirementChanged ConsentRequirementChanged RefreshTokenTtlChanged AppAttached AttachmentScopesChanged
  AppDetached DefaultAudiencesChanged ServedAudiencesChanged ClientSecretAdded ClientSecretRemoved AppDisabled
  AppEnabled AppDeleted RoleCreated RoleRenamed RoleDescribed PermissionGranted PermissionScopesChanged
  PermissionRevoked RoleDeleted UserCreated UserEmailChanged UserRenamed UserIdentitiesChanged UserPasswordChanged
  EmailVerificationChanged RoleAssigned RoleUnassigned UserDisabled UserEnabled UserErased TrustedIssuerAdded
  TrustedIssuerAudienceChanged TrustedIssuerKeysChanged TrustedIssuerAppsChanged TrustedIssuerRemoved
  SigningKeyPublished SigningKeyActivated SigningKeyRetired SigningKeyDeleted`.split(/\s+/),
);

interface EventBody {
  type: string;
  data: object;
}

/** A node stops at a version that it does not know, as it does at a type. */
export function versionOfEvent({ type, data }: EventBody): number {
  if (type === 'UserCreated') return 'imported' in data ? 2 : 1;
  if (type === 'RoleAssigned' || type === 'RoleUnassigned' || type === 'AppDetached')
    return 'providerId' in data || 'expiresAt' in data || 'expiredAt' in data ? 2 : 1;
  if (type !== 'AppCreated' && type !== 'GrantTypesChanged') return 1;
  const { clientId, grantTypes } = data as { clientId: string; grantTypes?: readonly string[] };
  // A first start creates the command line's app, and must use no new feature. Format 1 issues nothing to that app.
  return grantTypes?.includes(DEVICE_CODE) && !(type === 'AppCreated' && clientId === CLI_CLIENT_ID) ? 2 : 1;
}

export function formatOfEvent(event: EventBody): number {
  return FORMAT_1_EVENTS.has(event.type) && versionOfEvent(event) === 1 ? FIRST_FORMAT : NEWEST_FORMAT;
}

export function requireKnownFormat(format: number, what: string): void {
  if (format <= NEWEST_FORMAT) return;
  throw new Unavailable(`${what} has format ${format}, from a newer Grantbook: upgrade this node`);
}
