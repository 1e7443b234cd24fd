import type { ProviderSignIn } from '../../domain/decisions/account-changes.js';
import { distinct } from '../../domain/decisions/field-changes.js';
import type { IdentityProvider } from '../../domain/entities.js';
import { LIMITS } from '../../domain/limits.js';
import { emailProblem } from '../../domain/names.js';
import { mismatchOf, scalarText } from '../../domain/workloads.js';
import { titleOf } from '../../views/identity-providers.js';
import { asProviderFailure, ProviderFailure } from './failure.js';

export type ProviderClaims = Readonly<Record<string, unknown>> & { sub: string; auth_time?: number };

/** RFC 8176: something that the user has. */
const POSSESSION = ['otp', 'hwk', 'swk', 'sms', 'sc'];

/** Whether userinfo must be asked too. Okta, for one, puts groups only there. */
export function lacksClaims(
  { createUsers, roleMappings, groupsClaim, requiredClaims }: IdentityProvider,
  claims: ProviderClaims,
): boolean {
  const needed = [
    ...Object.keys(requiredClaims),
    ...(createUsers && !emailOf(claims) ? ['email'] : []),
    ...(roleMappings.length > 0 && !areGroupsLeftOut(groupsClaim, claims) ? [groupsClaim] : []),
  ];
  return needed.some((name) => claims[name] === undefined);
}

/** Judges verified claims by the provider's settings. */
export function signInOfClaims(provider: IdentityProvider, claims: ProviderClaims): ProviderSignIn {
  const title = titleOf(provider);
  const mismatch = mismatchOf({ issuer: provider.issuer, claims: provider.requiredClaims }, claims);
  if (mismatch)
    throw new ProviderFailure(
      provider,
      403,
      'required_claim',
      `That account at ${title} may not sign in here. Is it your work account?`,
      mismatch,
    );
  if (!/^[\x20-\x7e]{1,255}$/.test(claims.sub))
    throw asProviderFailure(provider, new Error('sub is not 1 to 255 ASCII characters'));
  const email = emailOf(claims);
  return {
    type: 'providerSignIn',
    providerId: provider.id,
    providerName: provider.name,
    providerRevision: provider.revision,
    subject: claims.sub,
    email,
    emailVerified: claims.email_verified === true && email === claims.email,
    name:
      typeof claims.name === 'string'
        ? claims.name
            .slice(0, LIMITS.nameLength)
            .toWellFormed()
            .replace(/\p{Cc}/gu, '')
            .trim() || null
        : null,
    groups: mappedGroups(provider, claims),
  };
}

/** Entra may send no `email`, and has the sign-in name in `preferred_username`. */
function emailOf({ email, preferred_username: username }: ProviderClaims): string | undefined {
  return [email, username].find(
    (each): each is string =>
      typeof each === 'string' && !emailProblem(each) && each.isWellFormed() && !/\p{Cc}/u.test(each),
  );
}

function areGroupsLeftOut(groupsClaim: string, { _claim_names: elsewhere, hasgroups }: ProviderClaims): boolean {
  const isElsewhere = typeof elsewhere === 'object' && elsewhere !== null && Object.hasOwn(elsewhere, groupsClaim);
  return isElsewhere || (groupsClaim === 'groups' && (hasgroups === true || hasgroups === 'true'));
}

/** Only the groups that a mapping names are kept. */
function mappedGroups(provider: IdentityProvider, claims: ProviderClaims): string[] {
  const { roleMappings, groupsClaim } = provider;
  if (roleMappings.length === 0) return [];
  const given = Object.hasOwn(claims, groupsClaim) ? claims[groupsClaim] : undefined;
  if (given == null && areGroupsLeftOut(groupsClaim, claims)) {
    const problem = `You are in too many groups for ${titleOf(provider)} to list, so your roles cannot be worked out. An admin can have it send only the groups that are assigned to this application.`;
    throw new ProviderFailure(provider, 403, 'groups_left_out', problem);
  }
  const groups = new Set([given ?? []].flat().map(scalarText));
  if (groups.has(undefined)) throw asProviderFailure(provider, new Error(`${groupsClaim} is not a list of texts`));
  return distinct(roleMappings.map(({ group }) => group).filter((group) => groups.has(group)));
}

/** `fed` is what Entra calls a sign-in at another provider; RFC 8176 has no word for it. */
export function amrOfClaims({ trustMfa }: IdentityProvider, { amr }: ProviderClaims): string[] {
  const methods = new Set<unknown>(Array.isArray(amr) ? amr : []);
  const showsMfa = methods.has('mfa') || (methods.size > 1 && POSSESSION.some((method) => methods.has(method)));
  return trustMfa && showsMfa ? ['fed', 'mfa'] : ['fed'];
}
