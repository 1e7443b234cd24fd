import type { PublicJwk, Sealed } from '../entities.js';
import type { Topic } from './topic.js';

export interface LedgerEvents {
  LedgerCreated: { ledgerId: string; tenant: string; keyId: string; publicJwk: PublicJwk; privateKey: Sealed };
}

export const ledgerTopic: Topic<'ledger', LedgerEvents, 'LedgerCreated'> = {
  kind: 'ledger',
  idOf: ({ ledgerId }) => ledgerId,
  create: { LedgerCreated: ({ tenant, keyId, publicJwk, privateKey }) => ({ tenant, keyId, publicJwk, privateKey }) },
  change: {},
};
