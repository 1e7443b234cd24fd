import { revisionAtPoint } from '../audit/point.js';
import type { History } from '../domain/state/history.js';
import type { Tenant } from '../domain/state/tenant.js';
import type { Ledger } from '../ledger/ledger.js';
import type { ConfigurationSource } from '../read-models/read-models.js';

/** What queries read from. */
export class Reader {
  constructor(
    readonly ledger: Ledger,
    readonly configuration: ConfigurationSource,
  ) {}

  get history(): History {
    return this.ledger.history;
  }

  /** The checkpoint covers every acknowledged command, so the event store is asked only when this node is behind it. */
  async tenantAt(point: string | undefined): Promise<Tenant> {
    const { tenant } = await this.configuration.current();
    if (this.history.revision < tenant.revision) await this.ledger.catchUp();
    return point === undefined ? this.history.now() : this.history.at(revisionAtPoint(this.history, point, 'at'));
  }
}
