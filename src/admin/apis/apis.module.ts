import { Module } from '@nestjs/common';
import { apiCommandHandlers } from '../../commands/apis.js';
import { apiQueryHandlers } from '../../queries/apis.js';
import { Resolvers } from '../graphql/topic-resolvers.js';
import { ApiController } from './controller.js';

@Module({ controllers: [ApiController], providers: [...apiCommandHandlers, ...apiQueryHandlers] })
@Resolvers(async () => (await import('./resolvers.js')).apiResolvers)
export class ApisModule {}
