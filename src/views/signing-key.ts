import type { PublicJwk, SigningAlg, SigningKey } from '../domain/entities.js';
import { type KeyStatus, keyStatus } from '../domain/signing-keys.js';
import type { Tenant } from '../domain/state/tenant.js';
import { type Page, pageOf, type PageRequest } from './page.js';
import { inOrderOfCreation, versionView, type VersionView } from './versioned.js';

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

export function keyPage(tenant: Tenant, request: PageRequest, now: number): Page<KeyView> {
  return pageOf(tenant.all('key'), request, {
    position: inOrderOfCreation,
    searchable: ({ id, alg }) => [id, alg],
    view: (key) => keyView(tenant, key, now),
  });
}
