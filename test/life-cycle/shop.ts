import { type AdminClient, type Api, type App, attachment } from '../support/admin-client.js';
import { type Login, signIn, type Tokens } from '../support/code-flow.js';
import type { Server } from '../support/server.js';
import { getToken } from '../support/tokens.js';
import { createCaller, createTarget } from './requests.js';

/** The front end calls Orders, whose backend calls Payments. Both apps are attached to both, with read and write. */
export interface Shop {
  orders: Api;
  payments: Api;
  front: App;
  backend: App;
  /** The front end's own token for Orders. */
  appToken(scope?: string): Promise<string>;
  /** A user's tokens for Orders, issued to the front end. */
  signIn(user: Login, scope?: string): Promise<Tokens>;
}

export async function createShop(
  { server, admin }: { server: Server; admin: AdminClient },
  fields: { orders?: object; payments?: object } = {},
): Promise<Shop> {
  const orders = await createTarget(admin, fields.orders);
  const payments = await createTarget(admin, fields.payments);
  const apis = [orders, payments].map((api) => attachment(api, 'read', 'write'));
  const front = await createCaller(admin, apis);
  const resource = orders.identifier;
  return {
    orders,
    payments,
    front,
    backend: await createCaller(admin, apis, [orders]),
    appToken: (scope = 'read write') => getToken(server, front, { resource, scope }),
    signIn: (user, scope = 'openid') => signIn(server, front, user, { resource, scope }),
  };
}
