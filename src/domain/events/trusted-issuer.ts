import type { TrustedIssuer } from '../entities.js';
import type { Topic } from './topic.js';

type OfIssuer<Field extends keyof TrustedIssuer> = { issuerId: string } & Pick<TrustedIssuer, Field>;

export interface IssuerEvents {
  TrustedIssuerAdded: OfIssuer<'issuer' | 'audience' | 'jwks' | 'jwksUri' | 'clientIds'>;
  TrustedIssuerAudienceChanged: OfIssuer<'audience'>;
  TrustedIssuerKeysChanged: OfIssuer<'jwks' | 'jwksUri'>;
  TrustedIssuerAppsChanged: OfIssuer<'clientIds'>;
  TrustedIssuerRemoved: OfIssuer<'issuer'>;
}

export const issuerTopic: Topic<'issuer', IssuerEvents, 'TrustedIssuerAdded'> = {
  kind: 'issuer',
  idOf: ({ issuerId }) => issuerId,
  create: {
    TrustedIssuerAdded: ({ issuer, audience, jwks, jwksUri, clientIds }) => ({
      issuer,
      audience,
      jwks,
      jwksUri,
      clientIds,
    }),
  },
  change: {
    TrustedIssuerAudienceChanged: (_, { audience }) => ({ audience }),
    TrustedIssuerKeysChanged: (_, { jwks, jwksUri }) => ({ jwks, jwksUri }),
    TrustedIssuerAppsChanged: (_, { clientIds }) => ({ clientIds }),
    TrustedIssuerRemoved: () => null,
  },
};
