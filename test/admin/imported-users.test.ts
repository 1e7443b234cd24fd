import { pbkdf2Sync } from 'node:crypto';
import { hashSync as argon2 } from '@node-rs/argon2';
import { hashSync as bcrypt } from '@node-rs/bcrypt';
import { verifyPassword } from '../../src/keyring/verify-password.js';
import { Setting } from '../sign-in/setting.js';
import { revisionOf, uniqueName } from '../support/admin-client.js';
import { signIn } from '../support/code-flow.js';
import { bodyOf } from '../support/http.js';
import { expectProblem } from '../support/refusals.js';
import { claimsOf } from '../support/tokens.js';
import { uniqueEmail } from '../support/users.js';

const the = new Setting();
// Normalising would change it, and other servers do not normalise.
const PASSWORD = 'ﬁve o\u0308ld words';

const base64 = (bytes: Buffer) => bytes.toString('base64').replaceAll('=', '');
const SALT = Buffer.from('>>>salt of 16 b.');
const pbkdf2 = (digest: string, length: number) => base64(pbkdf2Sync(PASSWORD, SALT, 1000, length, digest));

const HASHES = {
  bcrypt: bcrypt(PASSWORD, 4),
  'bcrypt as PHP writes it': bcrypt(PASSWORD, 4).replace('$2b$', '$2y$'),
  argon2id: argon2(PASSWORD, { memoryCost: 7168, timeCost: 1 }),
  'PBKDF2 with a key of two blocks': `$pbkdf2-sha256$i=1000,l=64$${base64(SALT)}$${pbkdf2('sha256', 64)}`,
  'PBKDF2 as passlib writes it': `$pbkdf2-sha512$1000$${base64(SALT)}$${pbkdf2('sha512', 64)}`.replaceAll('+', '.'),
  'PBKDF2 as Django writes it': `pbkdf2_sha256$1000$salty$${pbkdf2Sync(PASSWORD, 'salty', 1000, 32, 'sha256').toString('base64')}`,
};

it.each(Object.entries(HASHES))('keeps the sub and the password of a user with %s', async (_, passwordHash) => {
  const [id, email] = [`auth0|${uniqueName('id')}`, uniqueEmail()];
  const created = await the.admin.post('/users', { id, email, passwordHash });
  expect(bodyOf(created, 201)).toMatchObject({ id, hasPassword: true });
  expect(claimsOf((await signIn(the.server, the.app, { email, password: PASSWORD })).id_token).sub).toBe(id);
  expect(await verifyPassword(passwordHash, 'another password')).toBe(false);
  expect(created.text + (await the.admin.get(`/audit/events?entity=${encodeURIComponent(id)}`)).text).not.toContain(
    passwordHash,
  );
});

it.each<[string, object]>([
  ['id', { id: 'kim@example.com' }],
  ['id', { id: 'samlp|acme|kim@example.com' }],
  ['id', { id: 'urn:grantbook:system' }],
  ['id', { id: 'tenant' }],
  ['id', { id: '..' }],
  ['passwordHash', { passwordHash: '5f4dcc3b5aa765d61d8327deb882cf99' }],
  ['passwordHash', { passwordHash: HASHES.bcrypt.replace('$04$', '$15$') }],
  ['passwordHash', { passwordHash: HASHES.argon2id.replace('m=7168', 'm=4000000') }],
  ['passwordHash', { passwordHash: HASHES.argon2id.replace('t=1', 't=5000') }],
  ['passwordHash', { passwordHash: HASHES['PBKDF2 as Django writes it'].replace('$1000$', '$9000000$') }],
  ['passwordHash', { passwordHash: HASHES.bcrypt, password: 'a second password' }],
])('refuses a bad %s (%#)', async (field, fields) => {
  expectProblem(await the.admin.post('/users', { email: uniqueEmail(), ...fields }), 400, field);
});

it('never lets an id pass between users and apps, or from an erased user', async () => {
  const createUser = (id: string) => the.admin.post('/users', { id, email: uniqueEmail() });
  const createApp = (clientId: string) =>
    the.admin.post('/apps', { clientId, name: uniqueName('app'), grantTypes: [] });
  bodyOf(await createUser('was-user'), 201);
  bodyOf(await createApp('was-app'), 201);
  const attempts = async () =>
    (await Promise.all([createUser('was-app'), createUser('was-user'), createApp('was-user')])).map(
      ({ body }) => body.code,
    );
  const refusals = ['user_id_taken', 'user_id_taken', 'client_id_taken'];
  expect(await attempts()).toEqual(refusals);
  for (const path of ['/users/was-user', '/apps/was-app']) bodyOf(await the.admin.delete(path), 204);
  expect(await attempts()).toEqual(refusals);
  expectProblem(await the.admin.put('/config', { apps: [{ name: 'doc', clientId: 'was-user', grantTypes: [] }] }), 400);
});

it('imports many users at once or none, names every bad row, and passes over those who are there', async () => {
  bodyOf(await the.admin.post('/roles', { name: 'clerk' }), 201);
  const good = [
    { id: uniqueName('id'), email: uniqueEmail(), roles: ['clerk'], attributes: { team: 'a' } },
    { email: uniqueEmail(), passwordHash: HASHES.bcrypt },
  ];
  const bad = [
    { id: uniqueName('id'), email: the.user.email },
    { email: uniqueEmail(), roles: ['clark'] },
    { id: good[0]!.id, email: uniqueEmail() },
  ];
  const refusal = await the.admin.post('/users/import', { users: [...good, ...bad] });
  expect(refusal.body.errors.map(({ field }: { field: string }) => field)).toEqual([
    'users[2].email',
    'users[3].roles',
    'users[4].id',
  ]);
  expect(await the.admin.eventsAfter(revisionOf(refusal))).toEqual([]);

  const once = () => the.admin.post('/users/import', { users: good }, { 'idempotency-key': 'first' });
  for (const answer of [await once(), await once()]) expect(bodyOf(answer)).toEqual({ created: 2, skipped: 0 });
  const more = [...good, { email: uniqueEmail() }];
  expect(bodyOf(await the.admin.post('/users/import', { users: more }))).toEqual({ created: 1, skipped: 2 });

  await the.server.restart();
  expect(await the.admin.read(`/users/${good[0]!.id}`)).toMatchObject({ roles: ['clerk'], attributes: { team: 'a' } });
});
