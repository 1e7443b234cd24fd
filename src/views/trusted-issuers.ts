import type { TrustedIssuer } from '../domain/entities.js';
import { versionView, type VersionView } from './versioned.js';

export type IssuerView = VersionView &
  Pick<TrustedIssuer, 'id' | 'issuer' | 'audience' | 'jwks' | 'jwksUri' | 'clientIds'>;

export function issuerView(trusted: TrustedIssuer): IssuerView {
  const { id, issuer, audience, jwks, jwksUri, clientIds } = trusted;
  return { id, issuer, audience, jwks, jwksUri, clientIds, ...versionView(trusted) };
}
