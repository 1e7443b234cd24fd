import { SYSTEM_ACTOR } from '../domain/built-ins.js';
import { rotateKey } from '../domain/decisions/signing-key.js';
import { SIGNING_ALGS, type SigningAlg, type SigningKey } from '../domain/entities.js';
import type { TenantEvent } from '../domain/events/evolve.js';
import { retirementTime } from '../domain/key-retirement.js';
import { activatedKeys, keyStatus } from '../domain/signing-keys.js';
import type { Tenant } from '../domain/state/tenant.js';
import { generateSigningKey } from '../keyring/key-pairs.js';
import type { WriteSide } from '../runtime/write-side.js';
import type { Settings } from '../settings/settings.js';

/**
 * Rotates keys on schedule and retires those whose tokens have expired. Every node runs it. Each decision looks again
 * at whether the work is due, so it happens once.
 */
export class KeyUpkeep {
  private readonly retirementTimes = new WeakMap<SigningKey, number>();

  constructor(
    private readonly writeSide: WriteSide,
    private readonly schedule: Settings['keyRotation'],
  ) {}

  async run(): Promise<void> {
    const { ledger, loop } = this.writeSide;
    const command = (reason: string, decide: (tenant: Tenant, now: number) => TenantEvent[]): Promise<unknown> =>
      loop.run(
        { decide: (tenant, { now }) => decide(tenant, now), answer: () => undefined },
        { actor: SYSTEM_ACTOR, reason },
      );

    for (const alg of SIGNING_ALGS) {
      if (!this.isDue(ledger.history.now(), alg, Date.now())) continue;
      // Keys are costly to make, so not while the event store is away.
      await ledger.catchUp();
      const spare = await generateSigningKey(loop.tenantKey, alg);
      await command('Scheduled rotation', (tenant, now) =>
        this.isDue(tenant, alg, now) ? rotateKey(tenant, spare, now, this.schedule.leadMs) : [],
      );
    }
    if (this.retirements(ledger.history.now(), Date.now()).length > 0) {
      await command('Every token it signed has expired', (tenant, now) => this.retirements(tenant, now));
    }
  }

  private isDue(tenant: Tenant, alg: SigningAlg, now: number): boolean {
    const latest = activatedKeys(tenant, alg).at(-1);
    return latest !== undefined && Date.parse(latest.signsFrom) + this.schedule.everyMs <= now;
  }

  private retirements(tenant: Tenant, now: number): TenantEvent[] {
    const { history } = this.writeSide.ledger;
    const isOver = (key: SigningKey): boolean => {
      if ((this.retirementTimes.get(key) ?? 0) > now) return false;
      // Worked out again when it falls due, as this node may have read more of the ledger since.
      this.retirementTimes.set(key, retirementTime(history, key));
      return (this.retirementTimes.get(key) as number) <= now;
    };
    return [...tenant.all('key')]
      .filter((key) => keyStatus(tenant, key, now) === 'previous' && isOver(key))
      .map(({ id: kid }) => ({ type: 'SigningKeyRetired', data: { kid } }));
  }
}
