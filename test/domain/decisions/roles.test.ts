import { createRole, deleteRole, updateRole } from '../../../src/domain/decisions/roles.js';
import { assignRole } from '../../../src/domain/decisions/users.js';
import { given } from '../given.js';
import { analystWith, builtIns, kim, payments, paymentsApi, READ, WRITE } from './steps.js';

it('refuses a name that is taken', () => {
  given(paymentsApi, analystWith(READ))
    .when(createRole, 'rol_twin', { name: 'analyst' })
    .expectRefusal('name_taken', 'name');
});

it('grants scopes of registered APIs only', () => {
  given()
    .when(createRole, 'rol_analyst', { name: 'analyst', permissions: [payments(READ)] })
    .expectRefusal('invalid', 'permissions[0].audience');
});

it('replaces permissions', () => {
  const analyst = given(paymentsApi, analystWith(READ));
  analyst
    .when(updateRole, 'rol_analyst', { permissions: [payments(WRITE)] })
    .expectEvents({ type: 'PermissionScopesChanged', data: { scopes: [WRITE] } });
  analyst.when(updateRole, 'rol_analyst', { permissions: [] }).expectEvents('PermissionRevoked');
});

it('keeps the name of a built-in role', () => {
  given(builtIns).when(updateRole, 'rol_admin', { name: 'boss' }).expectRefusal('built_in', 'name');
});

it('takes a role from its users before deleting it', () => {
  given(paymentsApi, analystWith(READ), kim(), (tenant) => assignRole(tenant, 'usr_kim', 'rol_analyst'))
    .when(deleteRole, 'rol_analyst')
    .expectEvents('RoleUnassigned', 'RoleDeleted')
    .expectState((tenant) => expect(tenant.get('user', 'usr_kim')?.roleIds).toEqual([]));
});
