import { Module } from '@nestjs/common';
import { webhookCommandHandlers } from '../../commands/webhooks.js';
import { webhookQueryHandlers } from '../../queries/webhooks.js';
import { Resolvers } from '../graphql/topic-resolvers.js';
import { WebhookController } from './controller.js';

@Module({ controllers: [WebhookController], providers: [...webhookCommandHandlers, ...webhookQueryHandlers] })
@Resolvers(async () => (await import('./resolvers.js')).webhookResolvers)
export class WebhooksModule {}
