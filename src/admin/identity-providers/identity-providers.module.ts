import { Module } from '@nestjs/common';
import { providerCommandHandlers } from '../../commands/identity-providers.js';
import { providerQueryHandlers } from '../../queries/identity-providers.js';
import { Resolvers } from '../graphql/topic-resolvers.js';
import { IdentityProviderController } from './controller.js';

@Module({
  controllers: [IdentityProviderController],
  providers: [...providerCommandHandlers, ...providerQueryHandlers],
})
@Resolvers(async () => (await import('./resolvers.js')).providerResolvers)
export class IdentityProvidersModule {}
