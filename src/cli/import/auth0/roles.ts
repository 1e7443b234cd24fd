import { BUILT_IN_ROLES } from '../../../domain/built-ins.js';
import type { NewRole } from '../../../domain/decisions/roles.js';
import type { AudienceScopes } from '../../../domain/decisions/scope-sets.js';
import { LIMITS } from '../../../domain/limits.js';
import { fitted } from '../documents/scopes.js';
import type { Report } from '../report.js';
import { AUTH0_OWN_API, isAuth0Api, type SourceApis } from './apis.js';
import type { Entry } from './entry.js';
import { API_MISSING, knownScopes } from './grants.js';
import { Names } from './names.js';

export function convertRoles(tenant: Entry, apis: SourceApis, report: Report): NewRole[] {
  const roles = tenant.entries('roles');
  const names = new Names(Object.keys(BUILT_IN_ROLES), new Set(roles.map((role) => role.requiredText('name'))));
  if (roles.length > 0)
    report.omitted(
      'The file does not say who has each role. Assign them in the console, or in the roles column of a CSV of users.',
    );
  return roles.map((role) => {
    const given = role.requiredText('name');
    const subject = `role ${given}`;
    const name = names.claim(given, fitted(given, LIMITS.nameLength, subject, report) ?? 'role');
    if (name !== given)
      report.changed(
        "A role's name must be unique, and admin and auditor are Grantbook's own. Use the new name when you assign it.",
        `${subject} is now ${name}`,
      );
    const description = fitted(role.text('description'), LIMITS.descriptionLength, subject, report);
    return { name, description, permissions: permissionsOf(role, apis, subject, report) };
  });
}

function permissionsOf(role: Entry, apis: SourceApis, subject: string, report: Report): AudienceScopes[] {
  const byAudience = new Map<string, Set<string>>();
  for (const permission of role.entries('permissions')) {
    const audience = permission.requiredText('resource_server_identifier');
    byAudience.set(
      audience,
      (byAudience.get(audience) ?? new Set<string>()).add(permission.requiredText('permission_name')),
    );
  }
  return [...byAudience].flatMap(([audience, names]) => {
    const api = apis.get(audience);
    const place = `${subject} on ${audience}`;
    if (!api) {
      report.omitted(isAuth0Api(audience) ? AUTH0_OWN_API : API_MISSING, place);
      return [];
    }
    if (!api.api.rbac)
      report.warn(
        'RBAC is off for this API, as it was in Auth0, so roles limit nothing. Set rbac: true if they should.',
        `API ${audience}`,
      );
    const scopes = knownScopes(api, [...names], place, report);
    return scopes.length > 0 ? { audience: api.api.identifier, scopes } : [];
  });
}
