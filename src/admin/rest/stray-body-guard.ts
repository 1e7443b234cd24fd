import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { ROUTE_ARGS_METADATA } from '@nestjs/common/constants.js';
import { RouteParamtypes } from '@nestjs/common/enums/route-paramtypes.enum.js';
import type { FastifyRequest } from 'fastify';
import { FieldErrors, invalid } from '../../domain/refusal.js';
import { isRecord, LONGEST_KEY_SHOWN } from '../schema/validation.js';

/** What clients send when they mean no body. */
export const isNothing = (body: unknown): boolean =>
  body === undefined || body === null || body === '' || (Array.isArray(body) && body.length === 0);

/** Refuses a body on every route whose handler has no `@Body()`.  */
export class StrayBodyGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    if (context.getType() !== 'http') return true;
    const { body } = context.switchToHttp().getRequest<FastifyRequest>();
    if (isNothing(body) || takesBody(context)) return true;
    if (!isRecord(body)) throw invalid('body', 'must be empty: this route takes no body');
    const errors = new FieldErrors();
    for (const name of Object.keys(body))
      errors.add(name.slice(0, LONGEST_KEY_SHOWN), 'is not a known field: this route takes no body');
    errors.throwIfAny();
    return true;
  }
}

/** Nest files each parameter of a handler under the key "type:position". */
function takesBody(context: ExecutionContext): boolean {
  const parameters = Reflect.getMetadata(ROUTE_ARGS_METADATA, context.getClass(), context.getHandler().name) as
    object | undefined;
  return Object.keys(parameters ?? {}).some((key) => key.startsWith(`${RouteParamtypes.BODY}:`));
}
