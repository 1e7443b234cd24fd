import type { Warn } from '../../../src/domain/misconfigured.js';
import { EventStoreLedgerStore } from '../../../src/stores/ledger/eventstoredb/store.js';
import { onCleanUp } from '../clean-up.js';

/** A store that is closed when the test file ends. */
export function openStore(url: string, tenant = 'default', warn?: Warn): EventStoreLedgerStore {
  const store = new EventStoreLedgerStore(url, tenant, warn);
  onCleanUp(() => store.close());
  return store;
}
