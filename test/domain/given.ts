import type { TenantEvent } from '../../src/domain/events/evolve.js';
import { Draft } from '../../src/domain/state/draft.js';
import { Tables } from '../../src/domain/state/tables.js';
import type { Tenant } from '../../src/domain/state/tenant.js';

export type Step = (tenant: Tenant) => TenantEvent[];

/** The tenant after these decisions. */
export function tenantWith(...steps: Step[]): Draft {
  const tenant = new Draft(new Tables(), '2030-01-01T00:00:00.000Z');
  for (const step of steps) tenant.apply(step(tenant));
  return tenant;
}
