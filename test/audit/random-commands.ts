import { hashSync } from '@node-rs/bcrypt';
import fc from 'fast-check';
import { REDIRECT_URI } from '../support/code-flow.js';
import { type Configuration, PASSWORD, type Question, SECRET } from './real-access.js';

export type Command = [method: string, path: string, body?: unknown];

// So few names that deleted things are often created again, and APIs share scope names.
export const AUDIENCES = ['https://orders.example.com', 'urn:acme:ledger'];
const SCOPES = ['read', 'write', 'purge'];
const CLIENT_IDS = ['probed-a', 'probed-b', 'probed-c'];
const ROLE_NAMES = ['clerk', 'manager'];
const BOTH_GRANTS = ['client_credentials', 'authorization_code'];
const GRANT_TYPES = [BOTH_GRANTS, BOTH_GRANTS, ['client_credentials'], ['authorization_code']];

/** Only ever stored: no command or probe here makes the server call it. */
const ELSEWHERE = 'http://127.0.0.1:9/elsewhere';
const PROVIDER = { name: 'corp', issuer: ELSEWHERE, clientId: 'us', clientSecret: SECRET };
const OPEN_APP = { name: 'open', type: 'public', grantTypes: ['authorization_code'] };
const PASSWORD_HASH = hashSync(PASSWORD, 4);

/** Draws commands and token requests that suit the configuration at hand. The same seed draws the same ones. */
export class Dice {
  private readonly numbers: Iterator<number>;
  private usersMade = 0;

  constructor(seed: number) {
    this.numbers = fc.sample(fc.infiniteStream(fc.noBias(fc.nat())), { seed, numRuns: 1 })[0]!;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.numbers.next().value % items.length]!;
  }

  /** At least one, if there is any. */
  some<T>(items: readonly T[]): T[] {
    const kept = items.filter(() => this.pick([true, true, false]));
    return kept.length > 0 || items.length === 0 ? kept : [this.pick(items)];
  }

  command(configuration: Configuration): Command {
    const apis = configuration.apis.filter(({ builtIn }) => !builtIn);
    const apps = configuration.apps.filter(({ clientId }) => CLIENT_IDS.includes(clientId));
    const roles = configuration.roles.filter(({ builtIn }) => !builtIn);
    const users = configuration.users.filter(({ email }) => email.startsWith('user-'));
    const [api, app, role, user] = [apis, apps, roles, users].map((all) => this.pick(all));
    const free = (names: string[], taken: any[], field: string) =>
      names.find((name) => !taken.some((entity) => entity[field] === name));
    const [identifier, clientId] = [free(AUDIENCES, apis, 'identifier'), free(CLIENT_IDS, apps, 'clientId')];
    const roleName = free(ROLE_NAMES, roles, 'name');
    const scopes = this.some(this.pick([SCOPES, SCOPES.toReversed()])).map((name) => ({ name }));
    const sets = this.some(apis.filter((each) => each.scopes.length > 0)).map((each) => ({
      audience: each.identifier,
      scopes: this.some(each.scopes.map(({ name }: any) => name)),
    }));
    const [rbac, disabled] = [this.pick([true, true, false]), this.pick([true, false, false])];
    const grantTypes = this.pick(GRANT_TYPES);
    const newApp = { name: clientId, clientId, clientSecret: SECRET, redirectUris: [REDIRECT_URI] };

    const [provider] = configuration.providers;
    const roleMappings = this.some(roles).map(({ name }) => ({ group: 'staff', role: name }));
    const workloads = this.pick([[], [{ issuer: ELSEWHERE, subject: 'job' }]]);
    const selfRegistration = { hosts: this.pick([['other.invalid'], ['tool.invalid']]) };
    const expiresAt = '2999-01-01T00:00:00Z';

    const weighted: [weight: number, possible: unknown, make: () => Command][] = [
      [12, identifier, () => ['POST', '/apis', { name: 'API', identifier, scopes, rbac, signingAlg: 'ES256' }]],
      [3, api, () => ['PATCH', `/apis/${api.id}`, { rbac }]],
      [2, api, () => ['PATCH', `/apis/${api.id}`, { scopes, rbac }]],
      [3, api, () => ['POST', `/apis/${api.id}/scopes`, { name: this.pick(SCOPES) }]],
      [1, api, () => ['DELETE', `/apis/${api.id}/scopes/${this.pick(SCOPES)}`]],
      [1, api, () => ['DELETE', `/apis/${api.id}`]],
      [8, clientId, () => ['POST', '/apps', { ...newApp, grantTypes, apis: sets }]],
      [3, app, () => ['PATCH', `/apps/${app.clientId}`, { grantTypes, disabled }]],
      [5, app, () => ['PUT', `/apps/${app.clientId}/apis`, sets]],
      [2, app && sets[0], () => ['POST', `/apps/${app.clientId}/apis`, sets.at(-1)]],
      [1, app && api, () => ['DELETE', `/apps/${app.clientId}/apis/${api.id}`]],
      [1, app, () => ['DELETE', `/apps/${app.clientId}`]],
      [8, roleName, () => ['POST', '/roles', { name: roleName, permissions: sets }]],
      [4, role, () => ['PATCH', `/roles/${role.id}`, { permissions: sets }]],
      [1, role, () => ['DELETE', `/roles/${role.id}`]],
      [8, users.length < 2, () => ['POST', '/users', this.newUser()]],
      [2, user, () => ['PATCH', `/users/${user.id}`, { disabled, name: this.pick(['Ada', 'Grace']) }]],
      [6, user && role, () => ['PUT', `/users/${user.id}/roles/${role.id}`]],
      [1, user?.roleIds[0], () => ['DELETE', `/users/${user.id}/roles/${this.pick(user.roleIds)}`]],
      [1, user, () => ['DELETE', `/users/${user.id}`]],
      [1, user, () => ['DELETE', `/users/${user.id}/grants`]],
      [1, user, () => ['POST', `/users/${user.id}/password-link`, {}]],
      [1, app, () => ['DELETE', `/apps/${app.clientId}/tokens`]],
      [1, user && role, () => ['POST', `/roles/${role.id}/users`, { userIds: [user.id], expiresAt }]],
      [2, app && sets[0], () => ['POST', `/apps/${app.clientId}/apis`, { ...sets[0], expiresAt }]],
      [1, api, () => ['PATCH', `/apis/${api.id}`, { tokenProfile: this.pick(['jwt', 'rfc9068', 'rfc9068']) }]],
      [1, user, () => ['DELETE', `/users/${user.id}/mfa`]],
      [3, users.length < 2, () => ['POST', '/users/import', { users: [this.importedUser(roles)] }]],
      [1, true, () => ['POST', '/trusted-issuers', { issuer: ELSEWHERE, audience: 'us', jwksUri: ELSEWHERE }]],
      [1, app, () => ['PATCH', `/apps/${app.clientId}`, { workloads }]],
      [1, app, () => ['POST', '/apps', { ...OPEN_APP, selfRegistration }]],
      [1, true, () => ['POST', '/webhooks', { url: ELSEWHERE, disabled: true }]],
      [2, !provider, () => ['POST', '/identity-providers', { ...PROVIDER, roleMappings }]],
      [2, provider, () => ['PATCH', `/identity-providers/${provider.id}`, { roleMappings, disabled }]],
      [1, provider, () => ['DELETE', `/identity-providers/${provider.id}`]],
      [
        1,
        api,
        () => ['PATCH', `/apis/${api.id}`, { claims: this.pick([[], [{ name: 'groups', from: 'user.roles' }]]) }],
      ],
    ];
    return this.pick(weighted.flatMap(([weight, possible, make]) => (possible ? Array(weight).fill(make) : [])))();
  }

  question({ users }: Configuration): Question {
    const emails = users.filter(({ disabled }) => !disabled).map(({ email }) => email);
    return {
      clientId: this.pick(CLIENT_IDS),
      resource: this.some(this.pick([AUDIENCES, AUDIENCES.toReversed()])),
      scope: this.pick([undefined, this.some([...SCOPES, 'misspelt']).join(' '), this.pick(SCOPES)]),
      userId: this.pick([undefined, this.pick(emails), this.pick(emails)]),
    };
  }

  private importedUser(roles: any[]): object {
    const email = `user-${++this.usersMade}@example.com`;
    return { email, passwordHash: PASSWORD_HASH, roles: this.some(roles).map(({ name }) => name) };
  }

  private newUser(): object {
    return { email: `user-${++this.usersMade}@example.com`, password: PASSWORD };
  }
}
