import { type CanActivate, type ExecutionContext, SetMetadata } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import type { AdminScope } from '../domain/built-ins.js';
import { requireAllowed } from './caller.js';

const NEEDED_SCOPE = Symbol('needed scope');

export const Needs = (scope: AdminScope): MethodDecorator => SetMetadata(NEEDED_SCOPE, scope);

/** Guards every handler in the Nest application. One that names no scope is closed to all. */
export class ScopeGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const scope = Reflect.getMetadata(NEEDED_SCOPE, context.getHandler()) as AdminScope | undefined;
    if (!scope) return false;
    const { caller, query } = context
      .switchToHttp()
      .getRequest<FastifyRequest<{ Querystring: { at?: unknown; dryRun?: unknown } }>>();
    requireAllowed(caller, scope, { at: query.at, dryRun: query.dryRun === 'true' });
    return true;
  }
}
