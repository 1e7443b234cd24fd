import type {
  Api,
  App,
  Entities,
  EntitySource,
  Identity,
  IdentityProvider,
  Kind,
  Protection,
  Role,
  TrustedIssuer,
  User,
} from '../entities.js';
import { identifierKey } from '../identifier.js';
import { emailKey, emailSpelling } from '../names.js';
import { notFound } from '../refusal.js';

/** The configuration at one revision. Decisions, tokens and audits all read it through this. */
export interface Tenant extends EntitySource {
  readonly revision: number;
  /** The entities filed under an index key, in time that does not depend on how many others there are. */
  find<K extends Kind>(kind: K, key: string): Iterable<Entities[K]>;
  all<K extends Kind>(kind: K): Iterable<Entities[K]>;
  /** Whether an entity has had this id, even one that is gone. Read models keep no past, so only decisions ask this. */
  hasEverHad(kind: Kind, id: string): boolean;
}

export const by = {
  identifier: (identifier: string): string => `identifier ${identifierKey(identifier)}`,
  name: (name: string): string => `name ${name}`,
  email: (email: string): string => `email ${emailKey(email)}`,
  identity: ({ issuer, subject }: Identity): string => `identity ${JSON.stringify([issuer, subject])}`,
  api: (apiId: string): string => `api ${apiId}`,
  app: (clientId: string): string => `app ${clientId}`,
  workloadIssuer: (issuer: string): string => `workloads ${issuer}`,
  role: (roleId: string): string => `role ${roleId}`,
  alg: (alg: string): string => `alg ${alg}`,
  user: (userId: string): string => `user ${userId}`,
  pending: (): string => 'pending',
  host: (host: string): string => `host ${host}`,
  opening: (way: 'dynamic' | 'documents'): string => `open to ${way}`,
  blocked: (clientId: string): string => `blocked ${clientId}`,
  emailDomain: (domain: string): string => `domain ${emailKey(`@${domain}`).slice(1)}`,
};

const INDEX_KEYS: { [K in Kind]: (entity: Entities[K]) => string[] } = {
  ledger: () => [],
  api: (api) => [by.identifier(api.identifier), by.name(api.identifier)],
  app: (app) => [
    by.name(app.name),
    ...app.attachments.map(({ apiId }) => by.api(apiId)),
    ...app.servedApiIds.map(by.api),
    ...(app.workloads ?? []).map(({ issuer }) => by.workloadIssuer(issuer)),
    ...selfRegistrationKeys(app),
  ],
  role: (role) => [by.name(role.name), ...role.permissions.map(({ apiId }) => by.api(apiId))],
  user: ({ personal, roleIds }) => [
    ...roleIds.map(by.role),
    ...(personal ? [by.email(personal.email), ...personal.identities.map(by.identity)] : []),
  ],
  issuer: (issuer) => [by.name(issuer.issuer), ...issuer.clientIds.map(by.app)],
  provider: ({ name, emailDomains, roleMappings }) => [
    by.name(name),
    ...emailDomains.map(by.emailDomain),
    ...roleMappings.map(({ roleId }) => by.role(roleId)),
  ],
  key: (key) => [by.alg(key.alg)],
  protection: ({ apiId, identifier }) => [by.api(apiId), by.identifier(identifier)],
  proposal: ({ status, events }) =>
    status === 'pending'
      ? [
          by.pending(),
          ...new Set(events.flatMap(({ data }) => (typeof data.userId === 'string' ? by.user(data.userId) : []))),
        ]
      : [],
  webhook: () => [],
};

function selfRegistrationKeys({ selfRegistration, blockedAt }: App): string[] {
  const keys = blockedAt ? Object.keys(blockedAt).map(by.blocked) : [];
  if (selfRegistration?.dynamic) keys.push(by.opening('dynamic'));
  if (selfRegistration?.hosts.length) keys.push(by.opening('documents'), ...selfRegistration.hosts.map(by.host));
  return keys;
}

export function indexKeys<K extends Kind>(kind: K, entity: Entities[K]): string[] {
  return INDEX_KEYS[kind](entity);
}

export function findOne<K extends Kind>(tenant: Tenant, kind: K, key: string): Entities[K] | undefined {
  for (const entity of tenant.find(kind, key)) return entity;
  return undefined;
}

export const findApi = (tenant: Tenant, audience: string): Api | undefined =>
  findOne(tenant, 'api', by.identifier(audience));
/** Spelt exactly as it was registered, which is how clients nearly always send it. */
export const findApiExactly = (tenant: Tenant, audience: string): Api | undefined =>
  findOne(tenant, 'api', by.name(audience));
export const findAppNamed = (tenant: Tenant, name: string): App | undefined => findOne(tenant, 'app', by.name(name));
export const findRoleNamed = (tenant: Tenant, name: string): Role | undefined => findOne(tenant, 'role', by.name(name));
/**
 * Ledger format 1 let two users have one address, with its domain in Unicode and in Punycode. Each of them is found by
 * their own spelling.
 */
export function findUserByEmail(tenant: Tenant, email: string): User | undefined {
  const users = [...tenant.find('user', by.email(email))];
  return users.find(({ personal }) => emailSpelling(personal?.email ?? '') === emailSpelling(email)) ?? users[0];
}

export const findIssuer = (tenant: Tenant, issuer: string): TrustedIssuer | undefined =>
  findOne(tenant, 'issuer', by.name(issuer));

export const findProviderNamed = (tenant: Tenant, name: string): IdentityProvider | undefined =>
  findOne(tenant, 'provider', by.name(name));

export const protectionOf = (tenant: Tenant, identifier: string): Protection | undefined =>
  tenant.get('protection', identifierKey(identifier));

export const KIND_NAMES: Readonly<Record<Kind, string>> = {
  ledger: 'ledger',
  api: 'API',
  app: 'app',
  role: 'role',
  user: 'user',
  issuer: 'trusted issuer',
  provider: 'identity provider',
  key: 'signing key',
  protection: 'approval requirement of',
  proposal: 'proposal',
  webhook: 'webhook',
};

export function requireEntity<K extends Kind>(tenant: Tenant, kind: K, id: string): Entities[K] {
  const entity = tenant.get(kind, id);
  if (!entity) throw notFound(KIND_NAMES[kind], id);
  return entity;
}
