import type { Adapter, AdapterPayload } from 'oidc-provider';

/** The quickest store that oidc-provider could have. Its own keeps only 1,000 records, which is too few here. */
export class MapAdapter implements Adapter {
  private readonly records = new Map<string, AdapterPayload>();

  async upsert(id: string, payload: AdapterPayload): Promise<void> {
    this.records.set(id, payload);
  }

  async find(id: string): Promise<AdapterPayload | undefined> {
    return this.records.get(id);
  }

  async consume(id: string): Promise<void> {
    this.records.set(id, { ...this.records.get(id), consumed: Math.floor(Date.now() / 1000) });
  }

  async destroy(id: string): Promise<void> {
    this.records.delete(id);
  }

  findByUid = unused;
  findByUserCode = unused;
  revokeByGrantId = unused;
}

function unused(): Promise<never> {
  return Promise.reject(new Error('The benchmark should not come here'));
}
