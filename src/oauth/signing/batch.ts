import type { SignKeyObjectInput } from 'node:crypto';
import type { SigningAlg } from '../../domain/entities.js';

/** What one key signs with: its options, and its JWT header, encoded once. */
export interface Signer {
  alg: SigningAlg;
  header: string;
  options: SignKeyObjectInput;
}

/** To the thread: the signer to use from now on, or claims to sign with it, as JSON with one token's on each line. */
export type Order = Signer | string;

export const signingInput = ({ header }: Signer, payload: string): string =>
  `${header}.${Buffer.from(payload).toString('base64url')}`;
