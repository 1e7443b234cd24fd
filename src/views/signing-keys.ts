import type { PublicJwk, SigningAlg, SigningKey } from '../domain/entities.js';
import { type KeyStatus, keyStatus } from '../domain/signing-keys.js';
import type { Tenant } from '../domain/state/tenant.js';
import { versionView, type VersionView } from './versioned.js';

export interface KeyView extends VersionView {
  id: string;
  kid: string;
  alg: SigningAlg;
  status: KeyStatus;
  signsFrom: string | null;
  publicJwk: PublicJwk;
}

export function keyView(tenant: Tenant, key: SigningKey, now: number): KeyView {
  const { id, alg, signsFrom, publicJwk } = key;
  return { id, kid: id, alg, status: keyStatus(tenant, key, now), signsFrom, publicJwk, ...versionView(key) };
}
