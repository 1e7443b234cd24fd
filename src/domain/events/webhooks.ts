import type { Webhook } from '../entities.js';
import type { Topic } from './topic.js';

type OfWebhook<Data = unknown> = { webhookId: string } & Data;

export interface WebhookEvents {
  WebhookAdded: OfWebhook<Pick<Webhook, 'url' | 'secret' | 'eventTypes'>>;
  WebhookUrlChanged: OfWebhook<{ url: string }>;
  WebhookEventTypesChanged: OfWebhook<{ eventTypes: readonly string[] }>;
  WebhookReplayRequested: OfWebhook<{ fromRevision: number }>;
  WebhookDisabled: OfWebhook;
  WebhookEnabled: OfWebhook;
  WebhookRemoved: OfWebhook;
}

export const webhookTopic: Topic<'webhook', WebhookEvents, 'WebhookAdded'> = {
  kind: 'webhook',
  idOf: ({ webhookId }) => webhookId,
  create: {
    WebhookAdded: ({ url, secret, eventTypes }, { revision }) => ({
      url,
      secret,
      eventTypes,
      disabled: false,
      start: { fromRevision: revision + 1, setAt: revision },
    }),
  },
  change: {
    WebhookUrlChanged: (_, { url }) => ({ url }),
    WebhookEventTypesChanged: (_, { eventTypes }) => ({ eventTypes }),
    WebhookReplayRequested: (_, { fromRevision }, { revision }) => ({ start: { fromRevision, setAt: revision } }),
    WebhookDisabled: () => ({ disabled: true }),
    WebhookEnabled: () => ({ disabled: false }),
    WebhookRemoved: () => null,
  },
};
