import { type CanActivate, type ExecutionContext, SetMetadata } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import type { AdminScope } from '../../domain/built-ins.js';

import { requireAllowed } from './caller.js';

const NEED = Symbol('what a handler needs');

interface Need {
  scope: AdminScope;
  /** The handler only ever runs a dry run. */
  dryRun?: boolean;
}

/** What the guard reads of a GraphQL request. */
interface FieldContext {
  operation: { request: FastifyRequest; pointOf(parent: unknown): string | undefined };
}

export const Needs = (scope: AdminScope, { dryRun }: Omit<Need, 'scope'> = {}): MethodDecorator =>
  SetMetadata(NEED, { scope, dryRun });

/** Guards every route and resolver in the Nest application. A handler that declares no scope refuses every caller. */
export class ScopeGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const need = Reflect.getMetadata(NEED, context.getHandler()) as Need | undefined;
    if (!need) return false;
    if (context.getType() === 'http') {
      const { caller, query } = context
        .switchToHttp()
        .getRequest<FastifyRequest<{ Querystring: { at?: unknown; dryRun?: unknown } }>>();
      requireAllowed(caller, need.scope, { at: query.at, dryRun: query.dryRun === 'true' });
    } else {
      const [parent, { at }, { operation }] = context.getArgs<[unknown, { at?: unknown }, FieldContext]>();
      requireAllowed(operation.request.caller, need.scope, {
        at: at ?? operation.pointOf(parent),
        dryRun: need.dryRun,
      });
    }
    return true;
  }
}
