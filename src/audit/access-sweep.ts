import { Pacer } from '../concurrency/pacer.js';
import type { Api } from '../domain/entities.js';
import { allowedScopes } from '../domain/resolve-access.js';
import type { Entry, History } from '../domain/state/history.js';
import { by, type Tenant } from '../domain/state/tenant.js';
import { actsForItself, actsForUsers } from '../domain/ways-in.js';

/** A stretch of history in which an app or a user could get one scope. */
export interface Interval {
  kind: 'app' | 'user';
  id: string;
  scope: string;
  openedBy: Entry;
  closedBy: Entry | undefined;
}

/** Ids, each with the last event of the command that may have changed what it can get. */
type Suspects = Map<string, Entry>;

/**
 * Walks one API's history a command at a time, as commands are atomic, asking the resolver again only about those whom
 * the command can have touched. A user can get a scope if they can through any app.
 */
export class AccessSweep {
  private readonly intervals: Interval[] = [];
  private readonly open = { app: new Map<string, Interval[]>(), user: new Map<string, Interval[]>() };
  /** The apps through which users can reach each scope. */
  private readonly routes = new Map<string, Set<string>>();
  private readonly pacer = new Pacer();

  constructor(
    private readonly history: History,
    private readonly apiId: string,
    private readonly onlyScope: string | undefined,
  ) {}

  /** In the order they opened. */
  async run(): Promise<Interval[]> {
    const { history, apiId } = this;
    const versions = history.versionsOf('api', apiId);
    const last = versions.at(-1) as Entry;
    const end = last.entity ? history.revision : last.command.lastRevision;
    const relatedApps = new Set(history.idsEver('app', by.api(apiId)));

    let [apps, users]: [Suspects, Suspects] = [new Map(), new Map()];
    let everyUser: Entry | undefined;
    for (let revision = (versions[0] as Entry).revision; revision <= end; revision++) {
      if (this.pacer.isDue) await this.pacer.rest();
      const entry = history.entry(revision) as Entry;
      const { kind, id, event } = entry;
      const namesApi = 'apiId' in event.data && event.data.apiId === apiId;
      if (kind === 'app' && relatedApps.has(id) && (namesApi || APP_EVENTS.has(event.type))) apps.set(id, entry);
      else if (kind === 'user' && USER_EVENTS.has(event.type)) users.set(id, entry);
      else if (kind === 'role' && namesApi)
        for (const userId of history.idsEver('user', by.role(id))) users.set(userId, entry);
      else if (namesApi && event.type === 'RbacChanged') everyUser = entry;
      else if (namesApi && event.type === 'TokenExchangeChanged')
        for (const clientId of relatedApps) apps.set(clientId, entry);

      if (revision < entry.command.lastRevision || (apps.size + users.size === 0 && !everyUser)) continue;
      const tenant = history.at(revision);
      const api = tenant.get('api', apiId);
      everyUser = (await this.reviewApps(tenant, api, apps)) ?? everyUser;
      if (everyUser) for (const userId of history.idsEver('user')) if (!users.has(userId)) users.set(userId, everyUser);
      await this.reviewUsers(tenant, api, users);
      [apps, users, everyUser] = [new Map(), new Map(), undefined];
    }
    return this.intervals;
  }

  /** Gives the event, if any, that changed which scopes users can reach at all. */
  private async reviewApps(tenant: Tenant, api: Api | undefined, suspects: Suspects): Promise<Entry | undefined> {
    let changedReach: Entry | undefined;
    for (const [id, cause] of suspects) {
      if (this.pacer.isDue) await this.pacer.rest();
      const app = tenant.get('app', id);
      const forUsers = api && app && actsForUsers(app, api);
      const scopes =
        api && app && (forUsers || actsForItself(app)) ? this.inReview(allowedScopes(tenant, api, { app })) : [];
      this.update('app', id, scopes, cause);

      for (const scope of new Set([...this.routes.keys(), ...scopes])) {
        const through = this.routes.get(scope) ?? new Set<string>();
        const wasReachable = through.size > 0;
        if (forUsers && scopes.includes(scope)) through.add(id);
        else through.delete(id);
        this.routes.set(scope, through);
        if (wasReachable !== through.size > 0) changedReach = cause;
      }
    }
    return changedReach;
  }

  private async reviewUsers(tenant: Tenant, api: Api | undefined, suspects: Suspects): Promise<void> {
    const reachable = [...this.routes].filter(([, through]) => through.size > 0).map(([scope]) => scope);
    const anyApp = { attachments: [{ apiId: this.apiId, scopes: reachable }] };
    for (const [id, cause] of suspects) {
      if (this.pacer.isDue) await this.pacer.rest();
      const user = tenant.get('user', id);
      const canGetAny = api && user && !user.disabled && reachable.length > 0;
      this.update('user', id, canGetAny ? allowedScopes(tenant, api, { app: anyApp, user }) : [], cause);
    }
  }

  private inReview(scopes: string[]): string[] {
    return this.onlyScope === undefined ? scopes : scopes.filter((scope) => scope === this.onlyScope);
  }

  private update(kind: Interval['kind'], id: string, scopes: readonly string[], cause: Entry): void {
    const gained = new Set(scopes);
    const stillOpen: Interval[] = [];
    for (const interval of this.open[kind].get(id) ?? []) {
      if (gained.delete(interval.scope)) stillOpen.push(interval);
      else interval.closedBy = cause;
    }
    for (const scope of gained) {
      const interval = { kind, id, scope, openedBy: cause, closedBy: undefined };
      stillOpen.push(interval);
      this.intervals.push(interval);
    }
    if (stillOpen.length > 0) this.open[kind].set(id, stillOpen);
    else this.open[kind].delete(id);
  }
}

// Beside those that name the API. Removing a scope or the API itself shows in the events of its cascade.
const APP_EVENTS: ReadonlySet<string> = new Set(['GrantTypesChanged', 'AppDisabled', 'AppEnabled', 'AppDeleted']);
const USER_EVENTS: ReadonlySet<string> = new Set([
  'UserCreated',
  'RoleAssigned',
  'RoleUnassigned',
  'UserDisabled',
  'UserEnabled',
  'UserErased',
]);
