import * as decide from '../domain/decisions/apis.js';
import type { NewApi, NewScope } from '../domain/decisions/apis.js';
import { requireEntity } from '../domain/state/tenant.js';
import { apiView, type ApiView, scopeView, type ScopeView } from '../views/apis.js';
import { commandHandler, LedgerCommand } from './command.js';
import { noAnswer } from './plan.js';

export class CreateApi extends LedgerCommand<NewApi, ApiView> {}
export class UpdateApi extends LedgerCommand<{ id: string; patch: Partial<NewApi> }, ApiView> {}
export class DeleteApi extends LedgerCommand<{ id: string }, undefined> {}
export class AddScope extends LedgerCommand<{ apiId: string; scope: NewScope }, ScopeView> {}
export class UpdateScope extends LedgerCommand<{ apiId: string; name: string; patch: Partial<NewScope> }, ScopeView> {}
export class RemoveScope extends LedgerCommand<{ apiId: string; name: string }, undefined> {}

export const apiCommandHandlers = [
  commandHandler(CreateApi, (api, { userinfoAudience }) => ({
    decide: (tenant, { fresh }) => decide.createApi(tenant, fresh.id('api_'), api, userinfoAudience),
    answer: (tenant, { fresh }) => apiView(tenant, requireEntity(tenant, 'api', fresh.id('api_'))),
  })),

  commandHandler(UpdateApi, ({ id, patch }) => ({
    target: { kind: 'api', id },
    decide: (tenant) => decide.updateApi(tenant, id, patch),
    answer: (tenant) => apiView(tenant, requireEntity(tenant, 'api', id)),
  })),

  commandHandler(DeleteApi, ({ id }) => ({
    target: { kind: 'api', id },
    decide: (tenant) => decide.deleteApi(tenant, id),
    answer: noAnswer,
  })),

  commandHandler(AddScope, ({ apiId, scope }) => ({
    target: { kind: 'api', id: apiId },
    decide: (tenant) => decide.addScope(tenant, apiId, scope),
    answer: (tenant) => scopeView(requireEntity(tenant, 'api', apiId), scope.name),
  })),

  commandHandler(UpdateScope, ({ apiId, name, patch }) => ({
    target: { kind: 'api', id: apiId },
    decide: (tenant) => decide.updateScope(tenant, apiId, name, patch),
    answer: (tenant) => scopeView(requireEntity(tenant, 'api', apiId), name),
  })),

  commandHandler(RemoveScope, ({ apiId, name }) => ({
    target: { kind: 'api', id: apiId },
    decide: (tenant) => decide.removeScope(tenant, apiId, name),
    answer: noAnswer,
  })),
];
