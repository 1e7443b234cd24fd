import { mapPaced } from '../concurrency/pacer.js';
import { attachmentOf } from '../domain/decisions/attachment.js';
import type { App } from '../domain/entities.js';
import { blockingApp, isDynamicId, lendingApp } from '../domain/self-registration.js';
import { by, findApi, requireEntity, type Tenant } from '../domain/state/tenant.js';
import { digestOf } from '../oauth/records/record.js';
import { listRegistrations, type Registration } from '../oauth/self-registration/registrations.js';
import {
  appView,
  attachmentViews,
  secretViews,
  type AppView,
  type AttachmentView,
  type SecretView,
  type SelfRegisteredClientView,
} from '../views/apps.js';
import { pageOf, type Page, type PageRequest } from '../views/page.js';
import { inOrderOfCreation } from '../views/versioned.js';
import { LedgerQuery, queryHandler } from './query.js';

export class ListApps extends LedgerQuery<PageRequest & { audience?: string }, Page<AppView>> {}
export class GetApp extends LedgerQuery<{ clientId: string }, AppView> {}
export class ListAttachments extends LedgerQuery<PageRequest & { clientId: string }, Page<AttachmentView>> {}
export class ListSecrets extends LedgerQuery<PageRequest & { clientId: string }, Page<SecretView>> {}

export class ListSelfRegisteredClients extends LedgerQuery<
  PageRequest & { clientId: string },
  Page<SelfRegisteredClientView>
> {}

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

  queryHandler(ListSelfRegisteredClients, async (tenant, request, reader) => {
    const app = requireEntity(tenant, 'app', request.clientId);
    const isOfApp = (registration: Registration): Registration | undefined =>
      lendingApp(tenant, registration.clientId)?.id === app.id ? registration : undefined;
    const all = app.selfRegistration ? await listRegistrations(await reader.grants()) : [];
    return pageOf(await mapPaced(all, isOfApp), request, {
      position: ({ clientId, registeredAt }) =>
        registeredAt * 256 + Buffer.from(digestOf(clientId), 'base64url').readUInt8(),
      searchable: ({ clientId, name, redirectUris }) => [clientId, name, ...redirectUris],
      view: ({ clientId, name, redirectUris, authMethod, registeredAt, lastSignInAt, expiresAt }) => ({
        clientId,
        name,
        source: isDynamicId(clientId) ? 'registration' : 'document',
        redirectUris,
        authMethod,
        registeredAt: new Date(registeredAt).toISOString(),
        lastSignInAt: lastSignInAt === undefined ? null : new Date(lastSignInAt).toISOString(),
        expiresAt: new Date(expiresAt).toISOString(),
        blocked: blockingApp(tenant, clientId) !== undefined,
      }),
    });
  }),
];
