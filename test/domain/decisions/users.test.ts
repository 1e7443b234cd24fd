import { assignRole, createUser, eraseUser, unassignRole, updateUser } from '../../../src/domain/decisions/users.js';
import { given, type Step } from '../given.js';
import { analystWith, kim, paymentsApi, READ } from './steps.js';

const identity = { issuer: 'https://idp.example.com', subject: 'kim' };

it('refuses an email that is taken, in any case', () => {
  given(kim()).when(createUser, 'usr_twin', { email: 'KIM@example.com' }).expectRefusal('email_taken', 'email');
});

it('links an identity to one user', () => {
  given(kim({ identities: [identity] }))
    .when(createUser, 'usr_lee', { email: 'lee@example.com', identities: [identity] })
    .expectRefusal('identity_taken', 'identities[0]');
});

it('forgets that an email was verified when the address changes, but not when its case does', () => {
  const verified = given(kim({ emailVerified: true }));
  verified
    .when(updateUser, 'usr_kim', { email: 'lee@example.com' })
    .expectEvents('UserEmailChanged', { type: 'EmailVerificationChanged', data: { emailVerified: false } });
  verified.when(updateUser, 'usr_kim', { email: 'Kim@example.com' }).expectEvents('UserEmailChanged');
});

it('records nothing when a role is assigned or unassigned again', () => {
  const steps = [paymentsApi, analystWith(READ), kim()];
  const assigned: Step = (tenant) => assignRole(tenant, 'usr_kim', 'rol_analyst');
  given(...steps, assigned)
    .when(assignRole, 'usr_kim', 'rol_analyst')
    .expectEvents();
  given(...steps)
    .when(unassignRole, 'usr_kim', 'rol_analyst')
    .expectEvents();
});

it("frees an erased user's email", () => {
  given(kim(), (tenant) => eraseUser(tenant, 'usr_kim'))
    .when(createUser, 'usr_new', { email: 'kim@example.com' })
    .expectEvents('UserCreated');
});
