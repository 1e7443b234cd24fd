import { type DynamicModule, Module } from '@nestjs/common';
import { CqrsModule } from '@nestjs/cqrs';
import { ApiController } from './admin/rest/api-resource.js';
import { AppController } from './admin/rest/app.js';
import { AuditController } from './admin/rest/audit.js';
import { apiCommandHandlers } from './commands/api-resource.js';
import { appCommandHandlers } from './commands/app.js';
import { CommandLoop } from './commands/loop.js';
import { apiQueryHandlers } from './queries/api-resource.js';
import { appQueryHandlers } from './queries/app.js';
import { auditQueryHandlers } from './queries/audit.js';
import { Reader } from './queries/reader.js';

/** The admin side: controllers, the two buses and their handlers, over stores that are already open. */
@Module({})
export class AppModule {
  static over(loop: CommandLoop, reader: Reader): DynamicModule {
    return {
      module: AppModule,
      imports: [CqrsModule.forRoot()],
      controllers: [ApiController, AppController, AuditController],
      providers: [
        { provide: CommandLoop, useValue: loop },
        { provide: Reader, useValue: reader },
        ...apiCommandHandlers,
        ...appCommandHandlers,
        ...apiQueryHandlers,
        ...appQueryHandlers,
        ...auditQueryHandlers,
      ],
    };
  }
}
