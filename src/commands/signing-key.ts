import { Turns } from '../concurrency/turns.js';
import { deleteKey, type NewKey, rotateKey } from '../domain/decisions/signing-key.js';
import { SIGNING_ALGS, type SigningAlg } from '../domain/entities.js';
import { notFound } from '../domain/refusal.js';
import { generateSigningKey } from '../keyring/key-pairs.js';
import type { Page } from '../views/page.js';
import { keyView, type KeyView } from '../views/signing-key.js';
import { commandHandler, LedgerCommand } from './command.js';
import { noAnswer } from './plan.js';

export class RotateKeys extends LedgerCommand<{ alg?: SigningAlg }, Page<KeyView>> {}
export class DeleteKey extends LedgerCommand<{ kid: string }, undefined> {}

// One at a time: making RSA keys shares the thread pool with signing.
const turns = new Turns(1);
const spareKey: typeof generateSigningKey = (tenantKey, alg) => turns.take(() => generateSigningKey(tenantKey, alg));

export const keyCommandHandlers = [
  commandHandler(RotateKeys, async ({ alg }, { tenantKey, keyLeadMs }) => {
    const spares: NewKey[] = [];
    for (const each of alg ? [alg] : SIGNING_ALGS) spares.push(await spareKey(tenantKey, each));
    return {
      decide: (tenant, { now }) => spares.flatMap((spare) => rotateKey(tenant, spare, now, keyLeadMs)),
      answer: (tenant, { now }) => ({
        items: Array.from(tenant.all('key'), (key) => keyView(tenant, key, now)),
        nextCursor: null,
      }),
    };
  }),

  commandHandler(DeleteKey, async ({ kid }, { tenantKey, tenantNow }) => {
    const alg = (await tenantNow()).get('key', kid)?.alg;
    const spare = alg && (await spareKey(tenantKey, alg));
    return {
      target: { kind: 'key', id: kid },
      decide(tenant, { now }) {
        if (!spare) throw notFound('signing key', kid);
        return deleteKey(tenant, kid, spare, now);
      },
      answer: noAnswer,
    };
  }),
];
