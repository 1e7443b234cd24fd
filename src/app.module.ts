import { type DynamicModule, Module } from '@nestjs/common';
import { CqrsModule } from '@nestjs/cqrs';
import { ApiController } from './admin/rest/api-resource.js';
import { AppController } from './admin/rest/app.js';
import { AuditController } from './admin/rest/audit.js';
import { RoleController } from './admin/rest/role.js';
import { KeyController } from './admin/rest/signing-key.js';
import { TrustedIssuerController } from './admin/rest/trusted-issuer.js';
import { UserController } from './admin/rest/user.js';
import { apiCommandHandlers } from './commands/api-resource.js';
import { appCommandHandlers } from './commands/app.js';
import { COMMAND_SERVICES, type CommandServices } from './commands/command.js';
import { roleCommandHandlers } from './commands/role.js';
import { keyCommandHandlers } from './commands/signing-key.js';
import { issuerCommandHandlers } from './commands/trusted-issuer.js';
import { userCommandHandlers } from './commands/user.js';
import { apiQueryHandlers } from './queries/api-resource.js';
import { appQueryHandlers } from './queries/app.js';
import { auditQueryHandlers } from './queries/audit.js';
import { Reader } from './queries/reader.js';
import { roleQueryHandlers } from './queries/role.js';
import { keyQueryHandlers } from './queries/signing-key.js';
import { issuerQueryHandlers } from './queries/trusted-issuer.js';
import { userQueryHandlers } from './queries/user.js';

/** The admin side: controllers, the two buses and their handlers, over stores that are already open. */
@Module({})
export class AppModule {
  static over(services: CommandServices, reader: Reader): DynamicModule {
    return {
      module: AppModule,
      imports: [CqrsModule.forRoot()],
      controllers: [
        ApiController,
        AppController,
        RoleController,
        UserController,
        TrustedIssuerController,
        KeyController,
        AuditController,
      ],
      providers: [
        { provide: COMMAND_SERVICES, useValue: services },
        { provide: Reader, useValue: reader },
        ...apiCommandHandlers,
        ...appCommandHandlers,
        ...roleCommandHandlers,
        ...userCommandHandlers,
        ...issuerCommandHandlers,
        ...keyCommandHandlers,
        ...apiQueryHandlers,
        ...appQueryHandlers,
        ...roleQueryHandlers,
        ...userQueryHandlers,
        ...issuerQueryHandlers,
        ...keyQueryHandlers,
        ...auditQueryHandlers,
      ],
    };
  }
}
