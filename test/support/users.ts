import { type AdminClient, type App, uniqueName } from './admin-client.js';
import { type Login, REDIRECT_URI } from './code-flow.js';
import { bodyOf } from './http.js';

type ScopeSets = { audience: string; scopes: string[] }[];

export interface User extends Login {
  id: string;
  [field: string]: any;
}

export const uniqueEmail = (): string => `${uniqueName('user')}@example.com`;

export async function createUser(admin: AdminClient, fields: object = {}): Promise<User> {
  const user = { email: uniqueEmail(), password: uniqueName('password'), ...fields };
  return { ...bodyOf(await admin.post('/users', user), 201), password: user.password };
}

/** Creates a role with these permissions and assigns it. */
export async function giveRole(admin: AdminClient, user: User, permissions: ScopeSets): Promise<any> {
  const role = bodyOf(await admin.post('/roles', { name: uniqueName('role'), permissions }), 201);
  bodyOf(await admin.put(`/users/${user.id}/roles/${role.id}`), 204);
  return role;
}

/** An app that signs users in. */
export function createWebApp(admin: AdminClient, apis: ScopeSets = [], fields: object = {}): Promise<App> {
  const grantTypes = ['authorization_code', 'refresh_token'];
  return admin.createApp(apis, { grantTypes, redirectUris: [REDIRECT_URI], ...fields });
}
