import { type DynamicModule, Module } from '@nestjs/common';
import { CqrsModule } from '@nestjs/cqrs';
import { COMMAND_SERVICES, type CommandServices } from '../commands/command.js';
import { batchHandler } from '../queries/query.js';
import { Reader } from '../queries/reader.js';
import { ApisModule } from './apis/apis.module.js';
import { AppsModule } from './apps/apps.module.js';
import { AuditModule } from './audit/audit.module.js';
import { ConfigModule } from './config/config.module.js';
import { IdentityProvidersModule } from './identity-providers/identity-providers.module.js';
import { OverviewModule } from './overview/overview.module.js';
import { ProposalsModule } from './proposals/proposals.module.js';
import { RolesModule } from './roles/roles.module.js';
import { SigningKeysModule } from './signing-keys/signing-keys.module.js';
import { TrustedIssuersModule } from './trusted-issuers/trusted-issuers.module.js';
import { UsageModule } from './usage/usage.module.js';
import { UsersModule } from './users/users.module.js';
import { WebhooksModule } from './webhooks/webhooks.module.js';

/** In the order in which the API reference lists them. */
export const TOPICS = [
  ApisModule,
  AppsModule,
  RolesModule,
  UsersModule,
  TrustedIssuersModule,
  IdentityProvidersModule,
  SigningKeysModule,
  ConfigModule,
  ProposalsModule,
  WebhooksModule,
  AuditModule,
  UsageModule,
  OverviewModule,
];

/** The admin side: every topic, the two buses, and the open stores that their handlers use. */
@Module({})
export class AdminModule {
  static over(services: CommandServices, reader: Reader): DynamicModule {
    return {
      module: AdminModule,
      global: true,
      imports: [CqrsModule.forRoot(), ...TOPICS],
      providers: [
        { provide: COMMAND_SERVICES, useValue: services },
        { provide: Reader, useValue: reader },
        batchHandler,
      ],
      exports: [COMMAND_SERVICES, Reader],
    };
  }
}
