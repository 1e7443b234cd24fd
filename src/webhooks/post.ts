import { createHmac } from 'node:crypto';
import type { Webhook } from '../domain/entities.js';
import type { SealingKey } from '../keyring/sealing-key.js';
import { openSecret } from '../keyring/stored-secrets.js';
import { OutboundFailure, sendRequest } from '../outbound/send-request.js';

export const DELIVERY_MS = 5000;

/** Posts one message, signed by the Standard Webhooks scheme. Gives what went wrong, if anything did. */
export async function postTo(
  webhook: Webhook,
  tenantKey: SealingKey,
  messageId: string,
  payload: object,
): Promise<string | undefined> {
  const key = Buffer.from(openSecret(tenantKey, webhook.id, webhook.secret).slice('whsec_'.length), 'base64');
  const [body, timestamp] = [JSON.stringify(payload), String(Math.floor(Date.now() / 1000))];
  const signature = createHmac('sha256', key).update(`${messageId}.${timestamp}.${body}`).digest('base64');
  const headers = {
    'content-type': 'application/json',
    'webhook-id': messageId,
    'webhook-timestamp': timestamp,
    'webhook-signature': `v1,${signature}`,
  };
  try {
    const { status } = await sendRequest(webhook.url, {
      method: 'POST',
      headers,
      body,
      deadlineMs: DELIVERY_MS,
      mostBytes: 0,
    });
    return status >= 200 && status < 300 ? undefined : `The receiver answered with status ${status}.`;
  } catch (error) {
    if (error instanceof OutboundFailure) return `The receiver ${error.message}.`;
    throw error;
  }
}
