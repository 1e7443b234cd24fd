import { Module } from '@nestjs/common';
import { issuerCommandHandlers } from '../../commands/trusted-issuers.js';
import { issuerQueryHandlers } from '../../queries/trusted-issuers.js';
import { Resolvers } from '../graphql/topic-resolvers.js';
import { TrustedIssuerController } from './controller.js';

@Module({ controllers: [TrustedIssuerController], providers: [...issuerCommandHandlers, ...issuerQueryHandlers] })
@Resolvers(async () => (await import('./resolvers.js')).issuerResolvers)
export class TrustedIssuersModule {}
