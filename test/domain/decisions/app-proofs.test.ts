import { createAdminApi, restoreAdminApp } from '../../../src/domain/decisions/administration.js';
import { createApp, type NewApp, updateApp } from '../../../src/domain/decisions/apps.js';
import { removeSecret } from '../../../src/domain/decisions/client-secret.js';
import { addIssuer } from '../../../src/domain/decisions/trusted-issuers.js';
import { given, NOW, type Step, tenantWith } from '../given.js';

const issuer = 'https://ci.example.com';
const jwks = { keys: [{ kty: 'OKP', crv: 'Ed25519', x: 'a' }] };
const trusted: Step = (tenant) => addIssuer(tenant, 'iss_1', { issuer, audience: 'us', jwks });
const app =
  (fields: Partial<NewApp>): Step =>
  (tenant) =>
    createApp(tenant, 'job', { name: 'job', grantTypes: [], ...fields });

it.each<[Partial<NewApp>, RegExp]>([
  [{ workloads: [{ issuer }] }, /must pin/],
  [{ workloads: [{ issuer, claims: {} }] }, /must pin/],
  [{ workloads: [{ issuer, subject: '*' }] }, /must name a subject/],
  [{ workloads: [{ issuer, subject: '' }] }, /must name a subject/],
  [{ workloads: [{ issuer, subject: 'a ' }] }, /space/],
  [{ workloads: [{ issuer, subject: null, claims: { ref: 'main' } }] }, /is blank/],
  [{ workloads: [{ issuer, subject: 'a', claims: null }] }, /is blank/],
  [{ workloads: [{ issuer, subject: 'repo:*/shop:*' }] }, /only at its end/],
  [{ workloads: [{ issuer, claims: { aud: 'us' } }] }, /does not tell one workload/],
  [{ workloads: [{ issuer, claims: { repository: '' } }] }, /must be a text/],
  [{ workloads: [{ issuer, claims: { repository: ['a'] } }] }, /must be a text/],
  [{ workloads: [{ issuer: 'https://other.example.com', subject: 'a' }] }, /no trusted issuer/],
  [{ jwks, jwksUri: 'https://app.example.com/jwks' }, /not both/],
  [{ jwksUri: 'http://app.example.com/jwks' }, /https/],
  [{ type: 'public', jwks }, /confidential/],
  [{ type: 'public', workloads: [{ issuer, subject: 'a' }] }, /confidential/],
])('refuses an app with %j', (fields, message) => {
  expect(() => tenantWith(trusted, app(fields))).toThrow(message);
});

it('stores nothing of format 2 for settings that are at their defaults', () => {
  const defaults = {
    jwks: null,
    jwksUri: null,
    workloads: [],
    requireDpop: false,
    requirePar: false,
    acceptEndpointAudience: false,
  };
  given()
    .when(createApp, 'job', { name: 'job', grantTypes: [], ...defaults })
    .expectEvents('AppCreated');
});

describe('the admin app', () => {
  const secret = (secretId: string) => ({ secretId, digest: { alg: 'a', kid: 'a', value: 'a' } });
  const withKeys: Step[] = [
    trusted,
    (tenant) => createAdminApi(tenant, 'api_admin'),
    (tenant) => restoreAdminApp(tenant, secret('first'), NOW),
    (tenant) =>
      updateApp(tenant, 'grantbook-admin', { jwks, workloads: [{ issuer, subject: 'a' }], requireDpop: true }),
  ];

  it('may give up its last secret when it has a key', () => {
    given(...withKeys)
      .when(removeSecret, 'grantbook-admin', 'first')
      .expectEvents('ClientSecretRemoved');
  });

  it('loses its keys and workloads when it is reset, as a thief may have added them', () => {
    const tenant = tenantWith(...withKeys, (current) => restoreAdminApp(current, secret('second'), NOW));
    expect(tenant.get('app', 'grantbook-admin')).toMatchObject({ jwks: null, workloads: [], requireDpop: false });
  });
});
