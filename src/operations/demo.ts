import { newSecret } from '../commands/app.js';
import { SYSTEM_ACTOR } from '../domain/built-ins.js';
import { createApi } from '../domain/decisions/api-resource.js';
import { createApp } from '../domain/decisions/app.js';
import { addSecret } from '../domain/decisions/client-secret.js';
import { inSteps } from '../domain/state/draft.js';
import { by } from '../domain/state/tenant.js';
import type { WriteSide } from '../runtime/write-side.js';

export const DEMO_AUDIENCE = 'https://api.payments.example.com';
export const DEMO_CLIENT_ID = 'checkout';

const SCOPES = {
  'read:payments': 'See payments',
  'write:payments': 'Make payments',
  'read:refunds': 'See refunds',
  'write:refunds': 'Make refunds',
  'read:disputes': 'See disputes',
  'write:disputes': 'Answer disputes',
  'read:reports': 'See reports',
  'export:reports': 'Export reports',
  'admin:users': 'Manage users',
  'admin:keys': 'Manage keys',
};
const ATTACHED = ['read:payments', 'write:payments', 'read:refunds', 'read:reports', 'admin:users'];

export interface DemoCredentials {
  clientSecret: string;
}

/** Loads the reference example, unless its API has ever been registered: what an admin deleted stays deleted. */
export async function loadDemo({ ledger, loop }: WriteSide): Promise<DemoCredentials | undefined> {
  const wasLoaded = (): boolean => [...ledger.history.idsEver('api', by.identifier(DEMO_AUDIENCE))].length > 0;
  const scopes = Object.entries(SCOPES).map(([name, description]) => ({ name, description }));
  const { result } = await loop.run(
    {
      decide: (tenant, { fresh, now }) =>
        wasLoaded()
          ? []
          : inSteps(
              tenant,
              (draft) =>
                createApi(draft, fresh.id('api_'), { name: 'Payments', identifier: DEMO_AUDIENCE, rbac: true, scopes }),
              (draft) =>
                createApp(draft, DEMO_CLIENT_ID, {
                  name: DEMO_CLIENT_ID,
                  displayName: 'Checkout',
                  grantTypes: ['client_credentials'],
                  apis: [{ audience: DEMO_AUDIENCE, scopes: ATTACHED }],
                }),
              (draft) => addSecret(draft, DEMO_CLIENT_ID, newSecret(loop.tenantKey, fresh, DEMO_CLIENT_ID), now),
            ),
      answer: (tenant, { fresh }) =>
        tenant.get('api', fresh.id('api_')) && { clientSecret: fresh.secret(DEMO_CLIENT_ID) },
    },
    { actor: SYSTEM_ACTOR, reason: 'grantbook serve --demo' },
  );
  return result;
}
