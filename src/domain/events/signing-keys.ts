import type { PublicJwk, Sealed, SigningAlg } from '../entities.js';
import type { Topic } from './topic.js';

export interface KeyEvents {
  SigningKeyPublished: { kid: string; alg: SigningAlg; publicJwk: PublicJwk; privateKey: Sealed };
  SigningKeyActivated: { kid: string; signsFrom: string };
  /** Every token it signed has expired. */
  SigningKeyRetired: { kid: string };
  /** An admin withdrew it, and with it every token it signed. */
  SigningKeyDeleted: { kid: string };
}

export const keyTopic: Topic<'key', KeyEvents, 'SigningKeyPublished'> = {
  kind: 'key',
  idOf: ({ kid }) => kid,
  create: {
    SigningKeyPublished: ({ alg, publicJwk, privateKey }) => ({ alg, publicJwk, privateKey, signsFrom: null }),
  },
  change: {
    SigningKeyActivated: (_, { signsFrom }) => ({ signsFrom }),
    SigningKeyRetired: () => null,
    SigningKeyDeleted: () => null,
  },
};
