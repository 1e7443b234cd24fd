import type { WebhookTest } from '../../commands/webhooks.js';
import { eventTypeProblem, type WebhookFields } from '../../domain/decisions/webhooks.js';
import { webUrlProblem } from '../../domain/identifier.js';
import type { WebhookStatus } from '../../queries/webhooks.js';
import { VersionShape } from '../schema/conventions.js';
import { Field, patchOf } from '../schema/field.js';
import { Input, Output, pageShape } from '../schema/shapes.js';

@Input()
export class WebhookInput implements WebhookFields {
  @Field('string', {
    trim: true,
    problem: webUrlProblem,
    example: 'https://siem.example.com/grantbook',
    description: 'https, unless loopback. Auditors can read it, so keep secrets out of it.',
  })
  url!: string;

  @Field('string', {
    list: true,
    optional: true,
    max: 100,
    maxItems: 200,
    problem: eventTypeProblem,
    description: 'With none, every event is sent.',
  })
  eventTypes?: string[];

  @Field('boolean', { optional: true, description: 'Its events wait until it is enabled again.' })
  disabled?: boolean;
}

@Input()
export class WebhookPatch extends patchOf(WebhookInput) {}

@Input()
export class ReplayInput {
  @Field('integer', { min: 1, description: 'The first revision to send.' })
  fromRevision!: number;
}

const OF_DELIVERY = { optional: true, nullable: true };

@Output('Webhook')
export class WebhookShape extends VersionShape implements WebhookStatus {
  @Field('string') id!: string;
  @Field('string') url!: string;
  @Field('string', { optional: true, description: 'Only in the answer that creates it.' }) secret?: string;
  @Field('string', { list: true }) eventTypes!: string[];
  @Field('boolean') disabled!: boolean;
  @Field('integer', {
    optional: true,
    description: 'The last revision that is done with. Only in a read of the present, like the fields below.',
  })
  position?: number;
  @Field('integer', { optional: true, description: 'How many revisions it is behind the ledger.' }) lag?: number;
  @Field('string', OF_DELIVERY) lastDeliveredAt?: string | null;
  @Field('string', { ...OF_DELIVERY, description: 'Null since the last success.' }) lastError?: string | null;
  @Field('string', OF_DELIVERY) lastErrorAt?: string | null;
}

@Output('WebhookTest')
export class WebhookTestShape implements WebhookTest {
  @Field('boolean') delivered!: boolean;
  @Field('string', { nullable: true }) error!: string | null;
}

export const WebhookPageShape = pageShape(WebhookShape);
