import { Pacer } from '../concurrency/pacer.js';
import { type Condition, conditionsOf } from '../domain/conditions.js';
import { attachmentOf } from '../domain/decisions/attachment.js';
import type { Api, App, Kind, User } from '../domain/entities.js';
import { actsForItself, actsForUsers } from '../domain/grant-types.js';
import { rolesInForce } from '../domain/in-force.js';
import { allowedScopes, rolePermissions } from '../domain/resolve-access.js';
import type { Draft } from '../domain/state/draft.js';
import { by, type Tenant } from '../domain/state/tenant.js';
import { describeWorkload } from '../domain/workloads.js';
import { labelOf } from './fields.js';

const FIRST_PAGE = 1000;
/** Each entry repeats its scopes, so a thousand entries could take 250 MB. */
const MOST_CHARACTERS_LISTED = 4_000_000;

/** With no user, the app on its own behalf. With one, that user through that app.
 * With `workload`, a CI job or a pod as that app. */
export interface AccessChange {
  clientId: string;
  appName: string;
  userId?: string;
  email?: string;
  workload?: string;
  audience: string;
  scopes: string[];
}

/** An app keeps its access to an API, but its requests must now do more, or less. */
export interface ConditionChange {
  clientId: string;
  appName: string;
  audience: string;
  added: Condition[];
  removed: Condition[];
}

export interface Impact {
  gained: AccessChange[];
  lost: AccessChange[];
  gainedTotal: number;
  lostTotal: number;
  conditions: ConditionChange[];
  conditionsTotal: number;
}

type Pair<T> = readonly [T | undefined, T | undefined];

/** Users whom the change treats alike, so that the resolver is asked once for all of them. */
interface Cohort {
  sample: Pair<User>;
  members: string[][];
}

/** Who would gain and lose which scopes, by asking the resolver before and after. */
export async function impactOf(before: Tenant, after: Draft): Promise<Impact> {
  const impact: Impact = { gained: [], lost: [], gainedTotal: 0, lostTotal: 0, conditions: [], conditionsTotal: 0 };
  const pacer = new Pacer();
  const tenants = [before, after] as const;
  const pairOf = <K extends Kind>(kind: K, id: string) => [before.get(kind, id), after.get(kind, id)] as const;
  const characters = { gained: 0, lost: 0 };
  let byRoles: Cohort[] | undefined;

  for (const apiId of touchedApiIds(before, after)) {
    if (pacer.isDue) await pacer.rest();
    const apis = pairOf('api', apiId);
    const audience = labelOf('api', apiId, after, before);
    let cohorts: Cohort[] | undefined;

    for (const clientId of new Set(
      tenants.flatMap((tenant) => Array.from(tenant.find('app', by.api(apiId)), ({ id }) => id)),
    )) {
      if (pacer.isDue) await pacer.rest();
      const apps = pairOf('app', clientId);
      const subject = { clientId, appName: labelOf('app', clientId, after, before), audience };
      const record = (users: Cohort | undefined, workload?: ChangedWorkload): void => {
        const [old, current] = ([0, 1] as const).map((side) =>
          workload && workload.side !== side
            ? []
            : obtainable(tenants[side], apis[side], apps[side], users && { user: users.sample[side] }),
        ) as [string[], string[]];
        for (const [list, scopes] of [
          ['gained', without(current, old)],
          ['lost', without(old, current)],
        ] as const) {
          if (scopes.length === 0) continue;
          impact[`${list}Total`] += users ? users.members.reduce((sum, ids) => sum + ids.length, 0) : 1;
          for (const userId of users ? membersOf(users) : [undefined]) {
            if (impact[list].length >= FIRST_PAGE || characters[list] >= MOST_CHARACTERS_LISTED) break;
            characters[list] += scopes.reduce((sum, name) => sum + name.length, 0);
            impact[list].push({
              ...subject,
              ...(workload && { workload: workload.name }),
              ...(userId && { userId, email: labelOf('user', userId, after, before) }),
              scopes,
            });
          }
        }
      };

      record(undefined);
      for (const workload of changedWorkloads(apps)) record(undefined, workload);
      const conditions = changedConditions(apps, apis);
      if (conditions && ++impact.conditionsTotal <= FIRST_PAGE) impact.conditions.push({ ...subject, ...conditions });
      if (!apps.some((app) => app && actsForUsers(app))) continue;
      byRoles ??= await groupByRoles(before, after, pacer);
      cohorts ??= await groupByPermissions(byRoles, tenants, apiId, pacer);
      for (const cohort of cohorts) {
        if (pacer.isDue) await pacer.rest();
        record(cohort);
      }
    }
  }
  return impact;
}

/** `side` is 0 for a workload that goes, and 1 for one that comes. */
interface ChangedWorkload {
  name: string;
  side: number;
}

function changedWorkloads(apps: Pair<App>): ChangedWorkload[] {
  if (apps[0]?.workloads === apps[1]?.workloads) return [];
  const entries = apps.map((app) => new Map(app?.workloads?.map((workload) => [JSON.stringify(workload), workload])));
  return entries.flatMap((own, side) =>
    [...own]
      .filter(([key]) => !entries[1 - side]?.has(key))
      .map(([, workload]) => ({ name: describeWorkload(workload), side })),
  );
}

function changedConditions(apps: Pair<App>, apis: Pair<Api>): Pick<ConditionChange, 'added' | 'removed'> | undefined {
  const [old, current] = apps.map((app, side) => {
    const api = apis[side];
    return app && api && !app.disabled && attachmentOf(app, api.id)
      ? conditionsOf(app, [api], actsForUsers(app, api))
      : undefined;
  });
  if (!old || !current || old.join() === current.join()) return undefined;
  return { added: without(current, old), removed: without(old, current) };
}

function obtainable(
  tenant: Tenant,
  api: Api | undefined,
  app: App | undefined,
  forUser: { user: User | undefined } | undefined,
): string[] {
  if (!api || !app) return [];
  const canAsk = forUser ? actsForUsers(app, api) && forUser.user?.disabled === false : actsForItself(app);
  return canAsk ? allowedScopes(tenant, api, { app, user: forUser?.user }) : [];
}

function without<Name extends string>(names: readonly Name[], others: readonly Name[]): Name[] {
  const known = new Set(others);
  return names.filter((name) => !known.has(name));
}

function* membersOf({ members }: Cohort): Iterable<string> {
  for (const ids of members) yield* ids;
}

function touchedApiIds(before: Tenant, after: Draft): Set<string> {
  const apiIds = new Set<string>();
  const tenants = [before, after];
  // Any API with `rbac` off is open to every user.
  if (after.steps.some(({ change }) => change.kind === 'user' || change.kind === 'provider'))
    return new Set(tenants.flatMap((tenant) => Array.from(tenant.all('api'), ({ id }) => id)));
  const seen = new Set<string>();
  for (const { event, change } of after.steps) {
    if ('apiId' in event.data) {
      apiIds.add(event.data.apiId);
      continue;
    }
    const entity = `${change.kind} ${change.id}`;
    if (seen.has(entity)) continue;
    seen.add(entity);
    if (change.kind === 'app')
      for (const tenant of tenants) tenant.get('app', change.id)?.attachments.forEach(({ apiId }) => apiIds.add(apiId));
    else if (change.kind === 'role')
      before.get('role', change.id)?.permissions.forEach(({ apiId }) => apiIds.add(apiId));
  }
  return apiIds;
}

async function groupByRoles(before: Tenant, after: Draft, pacer: Pacer): Promise<Cohort[]> {
  const cohorts = new Map<string, Cohort>();
  const add = (sample: Pair<User>, id: string): void => {
    const key = sample
      .map((user, side) => (user?.disabled === false ? rolesInForce(side === 0 ? before : after, user).join() : '-'))
      .join('|');
    const cohort = cohorts.get(key) ?? { sample, members: [[]] };
    cohort.members[0]?.push(id);
    cohorts.set(key, cohort);
  };
  for (const user of before.all('user')) {
    if (pacer.isDue) await pacer.rest();
    add([user, after.get('user', user.id)], user.id);
  }
  for (const { event } of after.steps)
    if (event.type === 'UserCreated') add([undefined, after.get('user', event.data.userId)], event.data.userId);
  return [...cohorts.values()];
}

async function groupByPermissions(
  byRoles: Cohort[],
  tenants: readonly [Tenant, Tenant],
  apiId: string,
  pacer: Pacer,
): Promise<Cohort[]> {
  const cohorts = new Map<string, Cohort>();
  for (const { sample, members } of byRoles) {
    if (pacer.isDue) await pacer.rest();
    const key = JSON.stringify(
      sample.map((user, side) => user?.disabled === false && rolePermissions(tenants[side as 0 | 1], user, apiId)),
    );
    const cohort = cohorts.get(key) ?? { sample, members: [] };
    cohort.members.push(...members);
    cohorts.set(key, cohort);
  }
  return [...cohorts.values()];
}
