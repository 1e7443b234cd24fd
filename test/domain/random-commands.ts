import fc from 'fast-check';
import * as apis from '../../src/domain/decisions/apis.js';
import * as apps from '../../src/domain/decisions/apps.js';
import * as attachments from '../../src/domain/decisions/attachment.js';
import * as roles from '../../src/domain/decisions/roles.js';
import * as users from '../../src/domain/decisions/users.js';
import type { TenantEvent } from '../../src/domain/events/evolve.js';
import { findApi, findRoleNamed, findUserByEmail, type Tenant } from '../../src/domain/state/tenant.js';

// Few names, so that commands collide, delete what others refer to, and make it again.
export const AUDIENCES = ['https://a.example.com', 'urn:acme:b', 'api://c_c'];
export const SCOPES = ['read', 'write', 'admin'];
const CLIENT_IDS = ['one', 'two'];

const audience = fc.constantFrom(...AUDIENCES);
const scope = fc.constantFrom(...SCOPES);
const clientId = fc.constantFrom(...CLIENT_IDS);
const someScopes = fc.shuffledSubarray(SCOPES, { minLength: 1 });
export const someAudiences = fc.shuffledSubarray(AUDIENCES);
const row = fc.record({ audience, scopes: someScopes });
const rows = fc.uniqueArray(row, { selector: (each) => each.audience, maxLength: 3 });

const requirement = fc.record({ requireDpop: fc.boolean(), requireMfa: fc.boolean() });

export interface RandomCommand {
  decide(tenant: Tenant): TenantEvent[];
}

function command<T>(name: string, input: fc.Arbitrary<T>, decide: (tenant: Tenant, input: T) => TenantEvent[]) {
  return input.map((value) => ({
    decide: (tenant: Tenant) => decide(tenant, value),
    toString: () => `${name} ${JSON.stringify(value)}`,
  }));
}

const apiIdOf = (tenant: Tenant, identifier: string) => findApi(tenant, identifier)?.id ?? 'none';
const named = (names: string[]) => names.map((name) => ({ name }));

const createApi = (tenant: Tenant, [identifier, scopes, rbac]: [string, string[], boolean]) =>
  apis.createApi(tenant, `api_${tenant.revision}`, { name: 'API', identifier, scopes: named(scopes), rbac });
const createApp = (tenant: Tenant, [name, attached]: [string, { audience: string; scopes: string[] }[]]) =>
  apps.createApp(tenant, name, { name, grantTypes: ['client_credentials', 'authorization_code'], apis: attached });

const ROLES = ['reader', 'writer'];
const USERS = ['usr_a', 'usr_b'];
const role = fc.constantFrom(...ROLES);
const user = fc.constantFrom(...USERS);
const idOf = (tenant: Tenant, name: string) => findRoleNamed(tenant, name)?.id ?? 'none';
const userIdOf = (tenant: Tenant, name: string) => findUserByEmail(tenant, `${name}@example.com`)?.id ?? 'none';

const createRole = (tenant: Tenant, [name, permissions]: [string, { audience: string; scopes: string[] }[]]) =>
  roles.createRole(tenant, `rol_${tenant.revision}`, { name, permissions });
const createUser = (tenant: Tenant, name: string) =>
  users.createUser(tenant, `usr_${tenant.revision}`, { email: `${name}@example.com`, passwordHash: 'hash' });
const assign = (tenant: Tenant, [who, what]: [string, string]) =>
  users.assignRole(tenant, userIdOf(tenant, who), idOf(tenant, what));

const anyCommand: fc.Arbitrary<RandomCommand> = fc.oneof(
  command('createApi', fc.tuple(audience, someScopes, fc.boolean()), createApi),
  command('deleteApi', audience, (tenant, api) => apis.deleteApi(tenant, apiIdOf(tenant, api))),
  command('setScopes', fc.tuple(audience, someScopes), (tenant, [api, names]) =>
    apis.updateApi(tenant, apiIdOf(tenant, api), { scopes: named(names) }),
  ),
  command('addScope', fc.tuple(audience, scope), (tenant, [api, name]) =>
    apis.addScope(tenant, apiIdOf(tenant, api), { name }),
  ),
  command('removeScope', fc.tuple(audience, scope), (tenant, [api, name]) =>
    apis.removeScope(tenant, apiIdOf(tenant, api), name),
  ),
  command('createApp', fc.tuple(clientId, rows), createApp),
  command('setRbac', fc.tuple(audience, fc.boolean()), (tenant, [api, rbac]) =>
    apis.updateApi(tenant, apiIdOf(tenant, api), { rbac }),
  ),
  command('disableApp', fc.tuple(clientId, fc.boolean()), (tenant, [app, disabled]) =>
    apps.updateApp(tenant, app, { disabled }),
  ),
  command('createRole', fc.tuple(role, rows), createRole),
  command('updateRole', fc.tuple(role, rows), (tenant, [name, permissions]) =>
    roles.updateRole(tenant, idOf(tenant, name), { permissions }),
  ),
  command('deleteRole', role, (tenant, name) => roles.deleteRole(tenant, idOf(tenant, name))),
  command('createUser', user, createUser),
  command('disableUser', fc.tuple(user, fc.boolean()), (tenant, [name, disabled]) =>
    users.updateUser(tenant, userIdOf(tenant, name), { disabled }),
  ),
  command('assign', fc.tuple(user, role), assign),
  command('unassign', fc.tuple(user, role), (tenant, [who, what]) =>
    users.unassignRole(tenant, userIdOf(tenant, who), idOf(tenant, what)),
  ),
  command('deleteApp', clientId, apps.deleteApp),
  command('endTokens', clientId, apps.endTokens),
  command('signOut', user, (tenant, who) => users.signOutEverywhere(tenant, userIdOf(tenant, who))),
  command('assignUntil', fc.tuple(user, role), (tenant, [who, what]) =>
    users.assignRole(tenant, userIdOf(tenant, who), idOf(tenant, what), '2999-01-01T00:00:00Z'),
  ),
  command('setClaims', audience, (tenant, api) =>
    apis.updateApi(tenant, apiIdOf(tenant, api), { claims: [{ name: 'groups', from: 'user.roles' }] }),
  ),
  command('updateApp', fc.tuple(clientId, someAudiences, someAudiences), (tenant, [app, defaultAudiences, serves]) =>
    apps.updateApp(tenant, app, { defaultAudiences, serves }),
  ),
  command('attach', fc.tuple(clientId, row), (tenant, [app, one]) => attachments.attachApi(tenant, app, one)),
  command('replace', fc.tuple(clientId, rows), (tenant, [app, all]) =>
    attachments.replaceAttachments(tenant, app, all),
  ),
  command('detach', fc.tuple(clientId, audience), (tenant, [app, api]) =>
    attachments.detachApi(tenant, app, apiIdOf(tenant, api)),
  ),
);

/** What an admin can require of a token, and what keeps APIs from sharing one. */
export const randomConditions: fc.Arbitrary<RandomCommand[]> = fc.array(
  fc.oneof(
    command('requireOfApp', fc.tuple(clientId, requirement), (tenant, [app, patch]) =>
      apps.updateApp(tenant, app, patch),
    ),
    command('requireOfApi', fc.tuple(audience, requirement), (tenant, [api, patch]) =>
      apis.updateApi(tenant, apiIdOf(tenant, api), patch),
    ),
    command('setProfile', fc.tuple(audience, fc.constantFrom('jwt', 'rfc9068')), (tenant, [api, tokenProfile]) =>
      apis.updateApi(tenant, apiIdOf(tenant, api), { tokenProfile }),
    ),
  ),
  { minLength: 1, maxLength: 6 },
);

/** Starts from a populated tenant, so that most of what follows has something to act on. */
export const randomCommands: fc.Arbitrary<RandomCommand[]> = fc
  .tuple(
    fc.tuple(
      ...AUDIENCES.map((api) =>
        command('createApi', fc.tuple(fc.constant(api), fc.constant<string[]>(SCOPES), fc.boolean()), createApi),
      ),
    ),
    fc.tuple(...CLIENT_IDS.map((app) => command('createApp', fc.tuple(fc.constant(app), rows), createApp))),
    fc.tuple(...ROLES.map((name) => command('createRole', fc.tuple(fc.constant(name), rows), createRole))),
    fc.tuple(...USERS.map((name) => command('createUser', fc.constant(name), createUser))),
    fc.array(command('assign', fc.tuple(user, role), assign), { minLength: 2, maxLength: 3 }),
    fc.array(anyCommand, { maxLength: 30, size: 'max' }),
  )
  .map((parts) => parts.flat());
