import { pbkdf2Sync } from 'node:crypto';
import { hashRawSync } from '@node-rs/argon2';
import { keycloakHash } from '../../src/cli/import/users/keycloak-hash.js';
import { matchRoles } from '../../src/cli/import/users/match-roles.js';
import { verifyPassword } from '../../src/keyring/verify-password.js';
import { errorsOf, HASH, jsonLines, PASSWORD, read, subjectsOf, usersOf } from './files.js';

describe('Auth0', () => {
  const USERS = [
    { user_id: 'auth0|1', email: 'a@example.com', name: 'A "}] \\', email_verified: true, blocked: true },
    { user_id: 'google-oauth2|2', email: 'b@example.com' },
    {
      user_id: 'github|3',
      email: 'c@example.com',
      identities: [{ provider: 'auth0', user_id: 'own' }],
      multifactor: ['guardian'],
    },
    { user_id: 'sms|4' },
  ];
  const PASSWORDS = jsonLines(
    { _ID: { $oid: '1' }, passwordHash: HASH },
    { _id: { $oid: '2' }, email: 'b@example.com', passwordHash: HASH },
    { _id: { $oid: '3' }, alt_id: 'own', passwordHash: HASH },
  );

  it.each([
    ['JSON Lines', jsonLines(...USERS)],
    ['an array', JSON.stringify(USERS, null, 2)],
    ['a page of the Management API', JSON.stringify({ start: 0, users: USERS, total: 4 })],
  ])('reads %s, and finds hashes by id alone', async (_, content) => {
    const file = await read(content, PASSWORDS);
    expect(file).toMatchObject({ format: 'auth0', errors: [], leftOut: 1 });
    expect(usersOf(file)).toEqual([
      {
        id: 'auth0|1',
        email: 'a@example.com',
        name: USERS[0]?.name,
        emailVerified: true,
        disabled: true,
        passwordHash: HASH,
      },
      { id: 'google-oauth2|2', email: 'b@example.com' },
      { id: 'github|3', email: 'c@example.com', passwordHash: HASH },
    ]);
    expect(subjectsOf(file.report, 'belong to no user')).toEqual(['line 2 of the passwords']);
    expect(subjectsOf(file.report, 'second factor')).toEqual([expect.stringContaining('c@example.com')]);
  });

  it('names a broken line without quoting it, and goes on', async () => {
    const file = await read(
      `{"passwordHash":"${HASH}\n${jsonLines(USERS[0]!, { user_id: 'samlp|x@example.com', email: 'x@example.com' })}`,
    );
    expect(errorsOf(file)).toEqual([
      '1 row: is not a valid JSON object',
      expect.stringContaining('3 id: must not be or contain an email'),
    ]);
  });

  it('tidies a name that the server would refuse, and says so', async () => {
    const file = await read(jsonLines({ user_id: 'auth0|1', email: 'a@example.com', name: 'two\nlines' }));
    expect(usersOf(file)).toMatchObject([{ name: 'two lines' }]);
    expect(subjectsOf(file.report, 'tidied')).toEqual(['line 1 (a@example.com)']);
  });

  it('refuses an array that is cut short', async () => {
    await expect(read(JSON.stringify(USERS).slice(0, -1))).rejects.toThrow('cut short');
  });

  it('reads records that span the chunks of a large file', async () => {
    const users = Array.from({ length: 900 }, (_, index) => ({
      user_id: `auth0|${index}`,
      email: `${index}@example.com`,
      name: 'é\\"'.repeat(30),
    }));
    for (const content of [jsonLines(...users), JSON.stringify({ users }, null, 1).replaceAll('\n', '\r\n')]) {
      const file = await read(content);
      expect(usersOf(file).map(({ name }) => name)).toEqual(users.map(({ name }) => name));
      expect([900, 3 + 899 * 5]).toContain(file.rows.at(-1)?.line);
    }
  });
});

describe('Keycloak', () => {
  const SALT = Buffer.from('sixteen bytes...');
  const credential = (key: Buffer, settings: object) => ({
    type: 'password',
    secretData: JSON.stringify({ value: key.toString('base64'), salt: SALT.toString('base64') }),
    credentialData: JSON.stringify(settings),
  });
  const pbkdf2 = (digest: string) =>
    credential(pbkdf2Sync(PASSWORD, SALT, 10, 64, digest), { algorithm: `pbkdf2-${digest}`, hashIterations: 10 });
  const argon2 = credential(hashRawSync(PASSWORD, { salt: SALT, memoryCost: 64, timeCost: 2, parallelism: 1 }), {
    algorithm: 'argon2',
    hashIterations: 2,
    additionalParameters: { memory: ['64'], type: ['id'], version: ['1.3'], parallelism: ['1'] },
  });
  const user = (username: string, fields: object = {}) => ({
    id: `id-${username}`,
    username,
    email: `${username}@example.com`,
    enabled: true,
    ...fields,
  });

  it.each([pbkdf2('sha256'), pbkdf2('sha512'), argon2])('converts a hash (%#)', async (given) => {
    expect(await verifyPassword(keycloakHash(given)!, PASSWORD)).toBe(true);
  });

  it('assigns roles through groups and composites, but none that administers or is missing', async () => {
    const file = await read(
      JSON.stringify({
        realm: 'shop',
        users: [user('a', { realmRoles: ['admin', 'operator', 'absent', 'offline_access'], groups: ['/staff/sales'] })],
        groups: [{ name: 'staff', realmRoles: ['staff'], subGroups: [{ name: 'sales', realmRoles: ['seller'] }] }],
        roles: { realm: [{ name: 'seller', composites: { realm: ['reader', 'seller'] } }] },
      }),
    );
    matchRoles(file, [
      ...['staff', 'seller', 'reader'].map((name) => ({ name, builtIn: false, permissions: [] })),
      { name: 'admin', builtIn: true, permissions: [] },
      {
        name: 'operator',
        builtIn: false,
        permissions: [{ apiId: 'api', audience: 'urn:grantbook:admin', scopes: ['config:read'] }],
      },
    ]);
    expect(usersOf(file)).toMatchObject([
      { id: 'id-a', roles: ['staff', 'seller', 'reader'], attributes: { preferred_username: 'a' } },
    ]);
    expect(subjectsOf(file.report, 'admin API')).toEqual(['admin', 'operator']);
    expect(subjectsOf(file.report, 'none of that name')).toEqual(['absent']);
  });

  it('keeps users disabled, and reports who loses what', async () => {
    const users = [
      user('off', { enabled: false, groups: ['/staff'] }),
      user('temporary', { credentials: [argon2], requiredActions: ['UPDATE_PASSWORD'] }),
      user('otp', { credentials: [argon2, { type: 'otp' }] }),
      user('service', { serviceAccountClientId: 'job' }),
      user('unreachable', { email: undefined }),
    ];
    const file = await read(JSON.stringify({ realm: 'shop', users }));
    expect(usersOf(file)).toMatchObject([{ disabled: true }, { passwordHash: undefined }, { disabled: false }]);
    expect(file.leftOut).toBe(2);
    expect(subjectsOf(file.report, 'temporary password')).toEqual(['line 1 (temporary@example.com)']);
    expect(subjectsOf(file.report, 'second factor')).toEqual(['line 1 (otp@example.com)']);
    expect(subjectsOf(file.report, 'these groups')).toEqual(['/staff']);
    expect(usersOf(await read(JSON.stringify(users)))).toEqual(usersOf(file));
  });

  it('refuses several realms, and one with no users', async () => {
    await expect(read(JSON.stringify([{ realm: 'master', users: [user('a')] }, { realm: 'shop' }]))).rejects.toThrow(
      'a second realm',
    );
    await expect(read('{"realm":"shop"}')).rejects.toThrow('--users realm_file');
  });
});
