import { changeOf, type EntityChange } from '../audit/diff.js';
import { COMMAND_SLICE_MS, mapPaced, Pacer } from '../concurrency/pacer.js';
import { type Application, applyDocument } from '../domain/decisions/config.js';
import { requireEntity } from '../domain/state/tenant.js';
import { signingKeySet } from '../keyring/public-key-set.js';
import { commandHandler, LedgerCommand } from './command.js';
import { newSecret } from './fresh-values.js';

export interface AppliedDocument {
  revision: number;
  /** The revision to export in order to roll this change back. */
  previousRevision: number;
  changes: EntityChange[];
  /** The secrets of the apps that were created. They are shown only in this response. */
  secrets: { name: string; clientId: string; clientSecret: string }[];
}

export class ApplyConfig extends LedgerCommand<Application, AppliedDocument> {}

export const documentCommandHandlers = [
  commandHandler(ApplyConfig, (application, { tenantKey, history, userinfoAudience }) => ({
    decide(tenant, { fresh, now }) {
      const invented = {
        id: fresh.id.bind(fresh),
        secret: (clientId: string) => newSecret(tenantKey, fresh, clientId),
        keySet: signingKeySet,
      };
      return mapPaced(
        applyDocument(tenant, application, invented, { now, userinfoAudience }),
        (event) => event,
        new Pacer(COMMAND_SLICE_MS),
      );
    },
    async answer(tenant, { fresh }, before) {
      const changes = await mapPaced(
        history.changesBetween(before.revision, tenant.revision),
        (ref) => changeOf(before, tenant, ref),
        new Pacer(COMMAND_SLICE_MS),
      );
      const secrets = changes
        .filter(
          ({ kind, id, change }) =>
            kind === 'app' &&
            (change === 'created' || change === 'replaced') &&
            requireEntity(tenant, 'app', id).secrets.length > 0,
        )
        .map(({ name, id: clientId }) => ({ name, clientId, clientSecret: fresh.secret(clientId) }));
      return { revision: tenant.revision, previousRevision: before.revision, changes, secrets };
    },
  })),
];
