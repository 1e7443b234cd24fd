import { SharedRun } from '../concurrency/shared-run.js';
import { type Change, KINDS } from '../domain/entities.js';
import type { Tenant } from '../domain/state/tenant.js';
import type { Ledger } from '../ledger/ledger.js';
import type { Checkpoint, ReadModels } from './read-models.js';

/** Brings the read models up to the ledger, a whole number of appends at a time, and never skips an event. */
export class Projector {
  private readonly projecting = new SharedRun(() => this.projectAll());

  constructor(
    private readonly ledger: Ledger,
    private readonly readModels: ReadModels,
  ) {}

  /** Afterwards the read models reflect all that this node's ledger held at the call. */
  project(): Promise<void> {
    return this.projecting.run();
  }

  private async projectAll(): Promise<void> {
    const { history } = this.ledger;
    const goal = history.revision;
    for (;;) {
      const from = await this.readModels.checkpoint();
      const head = this.head();
      if (!head) return;
      if (!from) await this.readModels.replace(from, head, documentsOf(history.at(head.revision)));
      else if (from.revision >= goal) return;
      else if (await this.readModels.advance(from, head, history.changesBetween(from.revision, head.revision))) return;
    }
  }

  private head(): Checkpoint | undefined {
    const { identity, history } = this.ledger;
    const last = history.lastCommand;
    return identity && last && { ledgerId: identity.id, revision: last.lastRevision, hash: last.hash };
  }
}

function* documentsOf(tenant: Tenant): Iterable<Change> {
  for (const kind of KINDS) for (const entity of tenant.all(kind)) yield { kind, id: entity.id, entity };
}
