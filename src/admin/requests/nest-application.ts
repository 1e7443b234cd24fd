import type { ArgumentsHost, DynamicModule, LoggerService } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Logger } from 'pino';
import { InputPipe } from '../schema/validation.js';
import { ScopeGuard } from './scope-guard.js';

export interface Reporting {
  log: Logger;
  sendProblem: (error: unknown, request: FastifyRequest, reply: FastifyReply) => void;
}

/** A Nest application on a Fastify instance, which checks scopes and input. The caller adds its routes and calls `init`. */
export async function createNestApplication(
  module: DynamicModule,
  server: FastifyInstance,
  { log, sendProblem }: Reporting,
): Promise<NestFastifyApplication> {
  // Nothing uses Nest's Connect-style middleware layer.
  const adapter = new FastifyAdapter(Object.assign(server, { skipMiddie: true }));
  const options = { logger: nestLogger(log), bodyParser: false, abortOnError: false };
  const app = await NestFactory.create<NestFastifyApplication>(module, adapter, options);
  return app
    .useGlobalGuards(new ScopeGuard())
    .useGlobalPipes(new InputPipe())
    .useGlobalFilters({
      catch(error: unknown, host: ArgumentsHost): void {
        if (host.getType() !== 'http') throw error;
        sendProblem(error, host.switchToHttp().getRequest(), host.switchToHttp().getResponse());
      },
    });
}

function nestLogger(log: Logger): LoggerService {
  return {
    log: (message: unknown) => log.trace(String(message)),
    warn: (message: unknown) => log.warn(String(message)),
    error: (message: unknown) => log.error(String(message)),
  };
}
