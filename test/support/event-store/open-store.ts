import './protobuf-globals.js';
import { EventStoreLedgerStore } from '../../../src/ledger/eventstoredb/store.js';
import { onCleanUp } from '../clean-up.js';

/** A store that is closed when the test file ends. */
export function openStore(url: string, tenant = 'default'): EventStoreLedgerStore {
  const store = new EventStoreLedgerStore(url, tenant);
  onCleanUp(() => store.close());
  return store;
}
