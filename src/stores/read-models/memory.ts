import { SharedRun } from '../../concurrency/shared-run.js';
import type { Change } from '../../domain/entities.js';
import { Tables } from '../../domain/state/tables.js';
import { Unavailable } from '../../domain/unavailable.js';
import type { SealingKey } from '../../keyring/sealing-key.js';
import { type Checkpoint, type Configuration, type ReadModels, sameCheckpoint } from './read-models.js';

export class MemoryReadModels implements ReadModels {
  private tables = new Tables();
  private reached: Checkpoint | undefined;
  /** There is nothing to wait for. But requests that take each step together keep the processor's caches warm: a tenth more tokens. */
  private readonly turns = new SharedRun(() => this.snapshot(), { gathers: true });

  constructor(
    private readonly tenantKey: SealingKey,
    private readonly epoch: string,
  ) {}

  current(): Promise<Configuration> {
    return this.turns.run();
  }

  checkpoint(): Promise<Checkpoint | undefined> {
    return Promise.resolve(this.reached);
  }

  advance(from: Checkpoint, to: Checkpoint, changes: readonly Change[]): Promise<boolean> {
    return Promise.resolve(this.write(this.tables, from, to, changes));
  }

  replace(from: Checkpoint | undefined, to: Checkpoint, documents: Iterable<Change>): Promise<boolean> {
    return Promise.resolve(this.write(new Tables(), from, to, documents));
  }

  private snapshot(): Promise<Configuration> {
    if (!this.reached) return Promise.reject(new Unavailable('The read models are not built yet'));
    return Promise.resolve({ tenant: this.tables, tenantKey: this.tenantKey, epoch: this.epoch });
  }

  private write(tables: Tables, from: Checkpoint | undefined, to: Checkpoint, changes: Iterable<Change>): boolean {
    if (!sameCheckpoint(from, this.reached)) return false;
    for (const change of changes) tables.put(change);
    tables.revision = to.revision;
    this.tables = tables;
    this.reached = to;
    return true;
  }
}
