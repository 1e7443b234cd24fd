import { TOTP } from 'otpauth';
import { ADMIN_AUDIENCE, attachment } from '../support/admin-client.js';
import { passPages } from '../support/code-flow.js';
import { bodyOf } from '../support/http.js';
import { newKeyPair } from '../support/key-pair.js';
import { UserAgent } from '../support/user-agent.js';
import { createUser, createWebApp, giveRole } from '../support/users.js';
import { codeOfProblem, TwoAdmins } from './two-admins.js';
const the = new TwoAdmins();
const KEY = { keys: [newKeyPair('P-256').publicKey.export({ format: 'jwk' })] };
const CLAIMS = [
  { name: 'tier', from: 'app.attributes.tier' },
  { name: 'desk', from: 'user.attributes.desk' },
  { name: 'mail', from: 'user.email' },
];
const LATER = '2100-01-01T00:00:00.000Z';
const ids: Record<string, string> = {};
const audience = 'urn:acme:vault';
const vault = (...scopes: string[]) => [{ audience, scopes }];
const request = (method: string, path: string, body?: unknown, query = '') => {
  const fill = (text: string) => text.replace(/\$(\w+)/g, (_, name: string) => ids[name]!);
  return the.first.request(method, fill(path) + query, body && JSON.parse(fill(JSON.stringify(body))));
};

beforeAll(async () => {
  const admin = the.first;
  const api = await admin.createApi(['read', 'write'], {
    identifier: audience,
    rbac: true,
    requireMfa: true,
    requireDpop: true,
    claims: CLAIMS,
  });
  const other = await admin.createApi();
  const create = async (path: string, body: object) => bodyOf(await admin.post(path, body), 201).id;
  const web = await createWebApp(admin, [{ ...attachment(api, 'read'), expiresAt: LATER } as any], {
    requireMfa: true,
    requireConsent: true,
  });
  const [user, sleeper, outsider] = [
    await createUser(admin),
    await createUser(admin, { disabled: true }),
    await createUser(admin),
  ];
  const role = await giveRole(admin, user, vault('read'));
  await giveRole(admin, sleeper, vault('read'));
  Object.assign(ids, {
    api: api.id,
    other: other.identifier,
    app: web.clientId,
    user: user.id,
    sleeper: sleeper.id,
    outsider: outsider.id,
    role: role.id,
    roleName: role.name,
    off: (await admin.createApp(vault('read'), { disabled: true })).clientId,
    spa: (await createWebApp(admin, vault('read'), { type: 'public' })).clientId,
    stranger: (await admin.createApp([attachment(other, 'read')])).clientId,
    admin: the.secondApp.clientId,
    issuer: await create('/trusted-issuers', {
      issuer: 'https://ci.example.com',
      audience: 'us',
      jwks: KEY,
      clientIds: [],
    }),
    provider: await create('/identity-providers', {
      name: 'corp',
      issuer: 'http://127.0.0.1:1',
      clientId: 'us',
      clientSecret: 'a secret',
    }),
  });
  const browser = new UserAgent(the.server);
  const page = await browser.submit(await passPages(browser, await browser.get('/account'), user), {
    do: 'set-up-factor',
  });
  await browser.submit(page, { code: new TOTP({ secret: /id="secret">(\w+)</.exec(page.text)![1]! }).generate() });
  await the.protect(api);
});

it.each<[string, string, string, unknown?]>([
  ['an attachment', 'POST', '/apps/$stranger/apis', vault('read')[0]],
  ['a new app with one', 'POST', '/apps', { name: 'new', grantTypes: ['client_credentials'], apis: vault('read') }],
  ['another scope', 'PUT', '/apps/$app/apis', vault('read', 'write')],
  ['an attachment that no longer expires', 'PUT', '/apps/$app/apis', [{ ...vault('read')[0], expiresAt: null }]],
  ['a role', 'PUT', '/users/$outsider/roles/$role'],
  ['a role for many', 'POST', '/roles/$role/users', { userIds: ['$outsider'] }],
  [
    'an imported user with a role',
    'POST',
    '/users/import',
    { users: [{ email: 'moved@example.com', roles: ['$roleName'] }] },
  ],
  ['a permission', 'PATCH', '/roles/$role', { permissions: vault('read', 'write') }],
  ['a document', 'PUT', '/config', { roles: [{ name: '$roleName', permissions: vault('write') }] }],
  ['a secret', 'POST', '/apps/$app/secrets', {}],
  ['a key', 'PATCH', '/apps/$app', { jwks: KEY }],
  ['a workload', 'PATCH', '/apps/$app', { workloads: [{ issuer: 'https://ci.example.com', subject: 'job' }] }],
  ['a redirect URI', 'PATCH', '/apps/$app', { redirectUris: ['https://elsewhere.example.com/callback'] }],
  ['a grant type', 'PATCH', '/apps/$app', { grantTypes: ['authorization_code', 'client_credentials'] }],
  ['a password', 'PATCH', '/users/$user', { password: 'one that the admin knows' }],
  ['a password link', 'POST', '/users/$user/password-link', {}],
  ['a linked identity', 'PATCH', '/users/$user', { identities: [{ issuer: 'https://ci.example.com', subject: 'me' }] }],
  ['a reset second factor', 'DELETE', '/users/$user/mfa'],
  ['enabling a user', 'PATCH', '/users/$sleeper', { disabled: false }],
  ['enabling an app', 'PATCH', '/apps/$off', { disabled: false }],
  ['a trusted issuer', 'PATCH', '/trusted-issuers/$issuer', { clientIds: ['$app'] }],
  [
    "a provider's mapping",
    'PATCH',
    '/identity-providers/$provider',
    { roleMappings: [{ group: 'all', role: '$roleName' }] },
  ],
  ['self-registration', 'PATCH', '/apps/$spa', { selfRegistration: { dynamic: true } }],
  ['serving it', 'PATCH', '/apps/$stranger', { serves: [audience] }],
  ['exchange', 'PATCH', '/apis/$api', { allowTokenExchange: true }],
  ...['rbac', 'requireMfa', 'requireDpop', 'requireApproval'].map((name): [string, string, string, unknown] => [
    `${name} off`,
    'PATCH',
    '/apis/$api',
    { [name]: false },
  ]),
  ["an app's requireMfa off", 'PATCH', '/apps/$app', { requireMfa: false }],
  ['a longer TTL', 'PATCH', '/apis/$api', { tokenTtl: 7200 }],
  ['other claims', 'PATCH', '/apis/$api', { claims: [] }],
  ["an app's attribute behind a claim", 'PATCH', '/apps/$app', { attributes: { tier: 'gold' } }],
  ["a user's attribute behind a claim", 'PATCH', '/users/$user', { attributes: { desk: 'front' } }],
  ['an email behind a claim', 'PATCH', '/users/$user', { email: 'boss@example.com' }],
  ['the admin API', 'POST', '/apps/$stranger/apis', { audience: ADMIN_AUDIENCE, scopes: ['config:read'] }],
  ["an administrator's secret", 'POST', '/apps/$admin/secrets', {}],
])('refuses %s, and shows the gain', async (...[, method, path, body]) => {
  const revision = await the.first.revision();
  const answer = await request(method, path, body);
  expect([codeOfProblem(answer), answer.text]).toEqual([
    '409 approval_required',
    expect.stringMatching(/"gains":\[\{.*urn:(acme:vault|grantbook:admin)/),
  ]);
  expect(bodyOf(await request(method, path, body, '?dryRun=true')).gainsTotal).toBe(answer.body.gainsTotal);
  expect(await the.first.eventsAfter(revision)).toEqual([]);
});

it.each<[string, string, string, unknown?]>([
  ['a secret of an app with no access', 'POST', '/apps/$stranger/secrets', {}],
  ['a password of a user with no access', 'PATCH', '/users/$outsider', { password: 'one that the admin knows' }],
  ['another API', 'POST', '/apps/$app/apis', { audience: '$other', scopes: ['read'] }],
  ['a name', 'PATCH', '/apps/$app', { displayName: 'The shop' }],
  ['an attribute that no claim reads', 'PATCH', '/users/$user', { attributes: { floor: '3' } }],
  ['a shorter TTL', 'PATCH', '/apis/$api', { tokenTtl: 60 }],
  ['an earlier expiry', 'PUT', '/users/$user/roles/$role', { expiresAt: LATER }],
  ['disabling', 'PATCH', '/users/$user', { disabled: true }],
  ['taking a role away', 'DELETE', '/users/$user/roles/$role'],
  ['detaching', 'DELETE', '/apps/$app/apis/$api'],
  ['deleting an app', 'DELETE', '/apps/$off'],
])('does not hold up %s', async (...[, method, path, body]) => {
  const { status, text } = await request(method, path, body);
  expect(`${status} ${text}`).toMatch(/^20[014] /);
});

it('protects an API that is deleted and made again', async () => {
  bodyOf(await request('DELETE', '/apis/$api'), 204);
  expect(await the.first.createApi(['read'], { identifier: audience })).toMatchObject({ requireApproval: true });
  expect(codeOfProblem(await request('POST', '/apps/$stranger/apis', vault('read')[0]))).toBe('409 approval_required');
});
