import type { App } from '../domain/entities.js';
import { unlessOutage } from '../domain/unavailable.js';
import { describeWorkload } from '../domain/workloads.js';
import type { LastUse } from '../views/apps.js';
import { appSubject, countersIn, isoOrNull, used } from './names.js';
import type { Usage } from './usage.js';

export interface CredentialUseView {
  kind: 'secret' | 'key' | 'workload';
  /** A secret's id, a key's `kid`, or a workload in words. */
  name: string;
  lastUsedAt: string | null;
}

/** Gives each item a `lastUsedAt`. The past has none, and neither has anything while the store is away. */
export async function withLastUse<Item extends object>(
  usage: Usage,
  at: string | undefined,
  items: readonly Item[],
  whereOf: (item: Item) => { subject: string; name: string; since?: string },
): Promise<(Item & LastUse)[]> {
  if (at !== undefined || usage.keptDays === 0) return [...items];
  const places = items.map(whereOf);
  const found = await usage.store
    .read(
      'last-use',
      places.map(({ subject }) => subject),
    )
    .catch(unlessOutage);
  return items.map((item, index) => {
    const { name, since = '' } = places[index] as (typeof places)[number];
    const lastUsedAt = isoOrNull(countersIn(found?.[index])[name]);
    // An earlier use was that of a deleted app with the same client id.
    return found ? { ...item, lastUsedAt: lastUsedAt !== null && lastUsedAt >= since ? lastUsedAt : null } : item;
  });
}

export async function credentialUses({ store }: Usage, app: App): Promise<CredentialUseView[]> {
  const uses = countersIn((await store.read('last-use', [appSubject(app.id)]))[0]);
  const fetchedKids = Object.keys(uses)
    .filter((name) => name.startsWith(used.key('')))
    .map((name) => name.slice(used.key('').length));
  const kids = app.jwksUri
    ? fetchedKids
    : (app.jwks?.keys ?? []).map(({ kid }) => (typeof kid === 'string' ? kid : ''));
  const view = (kind: CredentialUseView['kind'], name: string, usedAs: string): CredentialUseView => ({
    kind,
    name,
    lastUsedAt: isoOrNull(uses[usedAs]),
  });
  return [
    ...app.secrets.map(({ id }) => view('secret', id, used.secret(id))),
    ...[...new Set(kids)].map((kid) => view('key', kid, used.key(kid))),
    ...(app.workloads ?? []).map((workload) => view('workload', describeWorkload(workload), used.workload(workload))),
  ];
}
