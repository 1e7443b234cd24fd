import { attachmentOf } from '../domain/decisions/attachment.js';
import type { App } from '../domain/entities.js';
import { by, findApi, requireEntity, type Tenant } from '../domain/state/tenant.js';
import {
  appView,
  type AppView,
  attachmentViews,
  type AttachmentView,
  secretViews,
  type SecretView,
} from '../views/apps.js';
import { type Page, pageOf, type PageRequest } from '../views/page.js';
import { inOrderOfCreation } from '../views/versioned.js';
import { LedgerQuery, queryHandler } from './query.js';

export class ListApps extends LedgerQuery<PageRequest & { audience?: string }, Page<AppView>> {}
export class GetApp extends LedgerQuery<{ clientId: string }, AppView> {}
export class ListAttachments extends LedgerQuery<PageRequest & { clientId: string }, Page<AttachmentView>> {}
export class ListSecrets extends LedgerQuery<PageRequest & { clientId: string }, Page<SecretView>> {}

function appsAttachedTo(tenant: Tenant, audience: string): App[] {
  const apiId = findApi(tenant, audience)?.id ?? '';
  return [...tenant.find('app', by.api(apiId))].filter((app) => attachmentOf(app, apiId));
}

export const appQueryHandlers = [
  queryHandler(ListApps, (tenant, request) =>
    pageOf(request.audience === undefined ? tenant.all('app') : appsAttachedTo(tenant, request.audience), request, {
      position: inOrderOfCreation,
      searchable: ({ id, name, displayName }) => [id, name, displayName],
      view: (app) => appView(tenant, app),
    }),
  ),

  queryHandler(GetApp, (tenant, { clientId }) => appView(tenant, requireEntity(tenant, 'app', clientId))),

  queryHandler(ListAttachments, (tenant, request) =>
    pageOf(attachmentViews(tenant, requireEntity(tenant, 'app', request.clientId)), request, {
      position: ({ apiId }) => inOrderOfCreation(requireEntity(tenant, 'api', apiId)),
      searchable: ({ audience, scopes }) => [audience, ...scopes],
      view: (attachment) => attachment,
    }),
  ),

  queryHandler(ListSecrets, (tenant, request, { history }) => {
    const addedAt = new Map<string, number>();
    for (const { event, revision } of history.versionsOf('app', request.clientId)) {
      if (event.type === 'ClientSecretAdded') addedAt.set(event.data.secretId, revision);
    }
    return pageOf(secretViews(requireEntity(tenant, 'app', request.clientId)), request, {
      position: ({ id }) => addedAt.get(id) ?? 0,
      searchable: ({ id }) => [id],
      view: (secret) => secret,
    });
  }),
];
