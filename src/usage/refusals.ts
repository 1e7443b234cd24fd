import { Pacer } from '../concurrency/pacer.js';
import { identifierKey } from '../domain/identifier.js';
import { DAY_MS } from '../domain/limits.js';
import type { Tenant } from '../domain/state/tenant.js';
import { DEFAULT_PAGE_SIZE } from '../views/page.js';
import type { RefusedRequest } from './counter.js';
import type { Usage } from './usage.js';

export interface RefusalView extends Omit<RefusedRequest, 'at' | 'userId' | 'scope'> {
  at: string;
  appName: string;
  userId: string | null;
  scope: string | null;
  /** The first of `resource`. */
  audience: string | null;
}

/** Newest first. */
export async function latestRefusals(
  { store, keptDays }: Usage,
  tenant: Tenant,
  { clientId, audience, limit = DEFAULT_PAGE_SIZE }: { clientId?: string; audience?: string; limit?: number },
): Promise<RefusalView[]> {
  const oldest = Date.now() - keptDays * DAY_MS;
  const isWanted = (refusal: RefusedRequest): boolean =>
    refusal.at >= oldest &&
    (clientId ?? refusal.clientId) === refusal.clientId &&
    (audience === undefined || refusal.resource.some((each) => identifierKey(each) === identifierKey(audience))) &&
    (refusal.userId === undefined || tenant.get('user', refusal.userId) !== undefined);
  const [seen, pacer] = [new Set<string>(), new Pacer()];
  let latest: RefusedRequest[] = [];
  for await (const page of store.scan('refusals')) {
    for (const [subject, json] of page) {
      if (pacer.isDue) await pacer.rest();
      if (!seen.has(subject))
        latest.push(
          ...(JSON.parse(json) as string[]).map((each) => JSON.parse(each) as RefusedRequest).filter(isWanted),
        );
      seen.add(subject);
    }
    latest = latest.sort((a, b) => b.at - a.at).slice(0, limit);
  }
  return latest.map((refusal) => ({
    ...refusal,
    at: new Date(refusal.at).toISOString(),
    appName: tenant.get('app', refusal.clientId)?.name ?? refusal.clientId,
    userId: refusal.userId ?? null,
    scope: refusal.scope ?? null,
    audience: refusal.resource[0] ?? null,
  }));
}
