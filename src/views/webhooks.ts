import type { Webhook } from '../domain/entities.js';
import { type VersionView, versionView } from './versioned.js';

export interface WebhookView extends VersionView, Pick<Webhook, 'id' | 'url' | 'eventTypes' | 'disabled'> {}

export function webhookView(webhook: Webhook): WebhookView {
  const { id, url, eventTypes, disabled } = webhook;
  return { id, url, eventTypes, disabled, ...versionView(webhook) };
}
