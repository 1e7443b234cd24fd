import { randomUUID } from 'node:crypto';
import {
  addWebhook,
  removeWebhook,
  replayWebhook,
  updateWebhook,
  type WebhookFields,
} from '../domain/decisions/webhooks.js';
import { Refusal } from '../domain/refusal.js';
import { requireEntity } from '../domain/state/tenant.js';
import { sealSecret } from '../keyring/stored-secrets.js';
import { type WebhookView, webhookView } from '../views/webhooks.js';
import { postTo } from '../webhooks/post.js';
import { commandHandler, LedgerCommand } from './command.js';
import { webhookSecret } from './generated-secrets.js';
import { type CommandOptions, noAnswer } from './plan.js';

export interface WebhookTest {
  delivered: boolean;
  error: string | null;
}

export class CreateWebhook extends LedgerCommand<WebhookFields, WebhookView & { secret: string }> {}
export class UpdateWebhook extends LedgerCommand<{ id: string; patch: Partial<WebhookFields> }, WebhookView> {}
export class DeleteWebhook extends LedgerCommand<{ id: string }, undefined> {}
export class ReplayWebhook extends LedgerCommand<{ id: string; fromRevision: number }, undefined> {}
export class TestWebhook extends LedgerCommand<{ id: string }, WebhookTest> {}

export const webhookCommandHandlers = [
  commandHandler(CreateWebhook, (fields, { tenantKey }, options) => {
    requireMayReadHistory(options);
    return {
      decide(tenant, { fresh }) {
        const id = fresh.id('whk_');
        return addWebhook(tenant, id, fields, sealSecret(tenantKey, id, webhookSecret(fresh, id)));
      },
      answer: (tenant, { fresh }) => ({
        ...webhookView(requireEntity(tenant, 'webhook', fresh.id('whk_'))),
        secret: webhookSecret(fresh, fresh.id('whk_')),
      }),
    };
  }),

  commandHandler(UpdateWebhook, ({ id, patch }, _services, options) => {
    requireMayReadHistory(options);
    return {
      target: { kind: 'webhook', id },
      decide: (tenant) => updateWebhook(tenant, id, patch),
      answer: (tenant) => webhookView(requireEntity(tenant, 'webhook', id)),
    };
  }),

  commandHandler(DeleteWebhook, ({ id }) => ({
    target: { kind: 'webhook', id },
    decide: (tenant) => removeWebhook(tenant, id),
    answer: noAnswer,
  })),

  commandHandler(ReplayWebhook, ({ id, fromRevision }, _services, options) => {
    requireMayReadHistory(options);
    return {
      target: { kind: 'webhook', id },
      decide: (tenant) => replayWebhook(tenant, id, fromRevision),
      answer: noAnswer,
    };
  }),

  commandHandler(TestWebhook, ({ id }, { tenantKey }) => ({
    target: { kind: 'webhook', id },
    decide(tenant) {
      requireEntity(tenant, 'webhook', id);
      return [];
    },
    async answer(tenant, { now }) {
      const payload = {
        type: 'WebhookTest',
        at: new Date(now).toISOString(),
        summary: 'This is a test, and no event.',
      };
      const error = await postTo(requireEntity(tenant, 'webhook', id), tenantKey, `test_${randomUUID()}`, payload);
      return { delivered: error === undefined, error: error ?? null };
    },
  })),
];

/** A webhook would otherwise send the history to someone who may not read it. */
function requireMayReadHistory({ mayReadHistory }: CommandOptions): void {
  if (!mayReadHistory)
    throw new Refusal(
      'forbidden',
      'insufficient_scope',
      'A webhook sends the history, so this also needs the scope audit:read.',
    );
}
