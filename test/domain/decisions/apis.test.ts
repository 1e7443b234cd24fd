import {
  addScope,
  createApi,
  deleteApi,
  removeScope,
  updateApi,
  updateScope,
} from '../../../src/domain/decisions/apis.js';
import { given } from '../given.js';
import {
  analystWith,
  attachmentsOf,
  builtIns,
  checkout,
  checkoutAttachedWith,
  PAYMENTS,
  payments,
  paymentsApi,
  READ,
  WRITE,
} from './steps.js';

const apiId = 'api_payments';

it('creates an API with the default settings', () => {
  given()
    .when(createApi, apiId, { name: 'Payments', identifier: PAYMENTS })
    .expectEvents({
      type: 'ApiResourceCreated',
      data: { tokenTtl: 3600, rbac: false, allowTokenExchange: false, signingAlg: 'RS256' },
    });
});

it('refuses an identifier that is taken', () => {
  given(paymentsApi)
    .when(createApi, 'api_twin', { name: 'Twin', identifier: PAYMENTS })
    .expectRefusal('identifier_taken', 'identifier');
});

it('reports every wrong field together', () => {
  given()
    .when(createApi, apiId, { name: 'Payments', identifier: 'payments', scopes: [{ name: READ }, { name: READ }] })
    .expectRefusal('invalid', 'scopes[1].name', 'identifier');
});

it('records only what a patch changes', () => {
  given(paymentsApi)
    .when(updateApi, apiId, { name: 'Payments', tokenTtl: 60 })
    .expectEvents({ type: 'TokenTtlChanged', data: { tokenTtl: 60 } });
});

it('keeps the identifier and the names of scopes fixed', () => {
  given(paymentsApi).when(updateApi, apiId, { identifier: 'urn:other:api' }).expectRefusal('invalid', 'identifier');
  given(paymentsApi).when(updateScope, apiId, READ, { name: 'see' }).expectRefusal('invalid', 'name');
});

it('refuses a scope that exists', () => {
  given(paymentsApi).when(addScope, apiId, { name: READ }).expectRefusal('scope_exists', 'name');
});

it('takes a removed scope from apps and roles first', () => {
  given(paymentsApi, checkoutAttachedWith(READ, WRITE), analystWith(READ, WRITE))
    .when(removeScope, apiId, WRITE)
    .expectEvents('AttachmentScopesChanged', 'PermissionScopesChanged', 'ScopeRemoved')
    .expectState((tenant) => expect(attachmentsOf(tenant, 'checkout')).toEqual([payments(READ)]));
});

it('detaches an app when its last scope is removed', () => {
  given(paymentsApi, checkoutAttachedWith(READ))
    .when(removeScope, apiId, READ)
    .expectState((tenant) => expect(attachmentsOf(tenant, 'checkout')).toEqual([]));
});

it('removes every reference to an API before deleting it', () => {
  given(
    paymentsApi,
    checkout({ apis: [payments(READ)], defaultAudiences: [PAYMENTS], serves: [PAYMENTS] }),
    analystWith(READ),
  )
    .when(deleteApi, apiId)
    .expectEvents(
      'DefaultAudiencesChanged',
      'AppDetached',
      'PermissionRevoked',
      'ServedAudiencesChanged',
      'ApiResourceDeleted',
    );
});

it("protects the admin API, but for settings such as its tokens' lifetime", () => {
  given(builtIns).when(deleteApi, 'api_admin').expectRefusal('built_in');
  given(builtIns).when(updateApi, 'api_admin', { rbac: false }).expectRefusal('built_in');
  given(builtIns).when(updateApi, 'api_admin', { tokenTtl: 60 }).expectEvents('TokenTtlChanged');
});
