import { Module } from '@nestjs/common';
import { auditQueryHandlers } from '../../queries/audit.js';
import { Resolvers } from '../graphql/topic-resolvers.js';
import { AuditController } from './controller.js';

@Module({ controllers: [AuditController], providers: auditQueryHandlers })
@Resolvers(async () => (await import('./resolvers.js')).auditResolvers)
export class AuditModule {}
