import { randomUUID } from 'node:crypto';
import { EventStoreLedgerStore } from '../../src/stores/ledger/eventstoredb/store.js';
import { startEventStore } from '../support/event-store/server.js';
import { ledgerStoreContract } from './ledger-store.js';

function freshTenantOn(url: string): () => EventStoreLedgerStore {
  const tenant = `test-${randomUUID()}`;
  return () => new EventStoreLedgerStore(url, tenant);
}

describe('the ledger on the EventStoreDB test server', () => {
  let url: string;
  beforeAll(async () => {
    ({ url } = await startEventStore());
  });
  ledgerStoreContract(() => freshTenantOn(url));
});

const realUrl = process.env.GRANTBOOK_TEST_EVENTSTORE_URL;
(realUrl ? describe : describe.skip)('the ledger on the real server at GRANTBOOK_TEST_EVENTSTORE_URL', () => {
  ledgerStoreContract(() => freshTenantOn(realUrl as string));
});
