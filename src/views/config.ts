import { mapPaced } from '../concurrency/pacer.js';
import type { ApiEntry, AppEntry } from '../domain/decisions/config.js';
import type { NewRole } from '../domain/decisions/roles.js';
import type { Tenant } from '../domain/state/tenant.js';
import { apiView } from './apis.js';
import { appView } from './apps.js';
import { roleView } from './roles.js';

export interface DocumentView {
  apis: ApiEntry[];
  apps: AppEntry[];
  roles: NewRole[];
}

/** Every field is written out, because an omitted one would stay as it is when the document is applied. */
export async function documentView(tenant: Tenant): Promise<DocumentView> {
  return {
    apis: await sortedViews(
      tenant.all('api'),
      (api) => api.identifier,
      (api) => {
        const { id, identifier, scopes, builtIn, revision, createdAt, updatedAt, ...settings } = apiView(tenant, api);
        return { identifier, ...settings, scopes };
      },
    ),
    apps: await sortedViews(
      tenant.all('app'),
      (app) => app.name,
      (app) => {
        const { name, builtIn, revision, createdAt, updatedAt, ...settings } = appView(tenant, app);
        return { name, ...settings, apis: sortedBy(settings.apis, ({ audience }) => audience) };
      },
    ),
    roles: await sortedViews(
      tenant.all('role'),
      (role) => role.name,
      (role) => {
        const { name, description, permissions } = roleView(tenant, role);
        return { name, description, permissions: sortedBy(permissions, ({ audience }) => audience) };
      },
    ),
  };
}

/** So that the same configuration gives the same text, whatever order it was made in. */
function sortedBy<T>(items: Iterable<T>, keyOf: (item: T) => string): T[] {
  return [...items].sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
}

function sortedViews<T, View>(
  items: Iterable<T>,
  keyOf: (item: T) => string,
  view: (item: T) => View,
): Promise<View[]> {
  return mapPaced(sortedBy(items, keyOf), view);
}
