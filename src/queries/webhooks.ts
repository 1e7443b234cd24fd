import type { Webhook } from '../domain/entities.js';
import { requireEntity, type Tenant } from '../domain/state/tenant.js';
import { type Page, pageOf, type PageRequest } from '../views/page.js';
import { inOrderOfCreation } from '../views/versioned.js';
import { type WebhookView, webhookView } from '../views/webhooks.js';
import { deliveryOf, type DeliveryView } from '../webhooks/progress.js';
import { LedgerQuery, queryHandler } from './query.js';
import type { Reader } from './reader.js';

/** A read of the past has no delivery. */
export type WebhookStatus = WebhookView & Partial<DeliveryView>;

export class ListWebhooks extends LedgerQuery<PageRequest, Page<WebhookStatus>> {}
export class GetWebhook extends LedgerQuery<{ id: string }, WebhookStatus> {}

async function withDelivery(
  tenant: Tenant,
  webhook: Webhook,
  at: string | undefined,
  reader: Reader,
): Promise<WebhookStatus> {
  return {
    ...webhookView(webhook),
    ...(at === undefined && (await deliveryOf(await reader.grants(), webhook, tenant.revision))),
  };
}

export const webhookQueryHandlers = [
  queryHandler(ListWebhooks, async (tenant, request, reader) => {
    const page = await pageOf(tenant.all('webhook'), request, {
      position: inOrderOfCreation,
      searchable: ({ id, url }) => [id, url],
      view: (webhook) => webhook,
    });
    return {
      ...page,
      items: await Promise.all(page.items.map((webhook) => withDelivery(tenant, webhook, request.at, reader))),
    };
  }),
  queryHandler(GetWebhook, (tenant, { id, at }, reader) =>
    withDelivery(tenant, requireEntity(tenant, 'webhook', id), at, reader),
  ),
];
