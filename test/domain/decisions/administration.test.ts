import { ADMIN_AUDIENCE, ADMIN_CLIENT_ID } from '../../../src/domain/built-ins.js';
import { restoreAdminApp } from '../../../src/domain/decisions/administration.js';
import { deleteApp, updateApp } from '../../../src/domain/decisions/apps.js';
import { addSecret, removeSecret } from '../../../src/domain/decisions/client-secret.js';
import { given, NOW, type Step } from '../given.js';
import { builtIns, checkout, secret } from './steps.js';

const secondAdministrator = (expiresAt?: string): Step[] => [
  checkout({ apis: [{ audience: ADMIN_AUDIENCE, scopes: ['config:write'] }] }),
  (tenant) => addSecret(tenant, 'checkout', secret('sec_1', expiresAt), NOW),
];

it('keeps the last way to administer', () => {
  given(builtIns).when(deleteApp, ADMIN_CLIENT_ID).expectRefusal('last_administrator');
  given(builtIns).when(updateApp, ADMIN_CLIENT_ID, { disabled: true }).expectRefusal('last_administrator');
  given(builtIns).when(removeSecret, ADMIN_CLIENT_ID, 'sec_admin').expectRefusal('last_administrator');
});

it('counts another app only if its secret does not expire', () => {
  given(builtIns, ...secondAdministrator())
    .when(deleteApp, ADMIN_CLIENT_ID)
    .expectEvents('AppDeleted');
  given(builtIns, ...secondAdministrator('2031-01-01T00:00:00Z'))
    .when(deleteApp, ADMIN_CLIENT_ID)
    .expectRefusal('last_administrator');
});

it('restores the admin app with one new secret', () => {
  given(builtIns, (tenant) => updateApp(tenant, ADMIN_CLIENT_ID, { disabled: true, grantTypes: [] }))
    .when(restoreAdminApp, secret('sec_new'), NOW)
    .expectState((tenant) =>
      expect(tenant.get('app', ADMIN_CLIENT_ID)).toMatchObject({
        disabled: false,
        grantTypes: ['client_credentials'],
        secrets: [{ id: 'sec_new' }],
      }),
    );
});
