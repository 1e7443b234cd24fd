import type { SignKeyObjectInput } from 'node:crypto';

/** What one key signs with: its options, and its JWT header, encoded once. */
export interface Signer {
  header: string;
  options: SignKeyObjectInput;
}

/** A JWT, and the coordinates of the P-256 key that should have signed it. */
export type Check = [token: string, x: string, y: string];

/** `payloads` are claims as JSON. With no `signer`, they are for the one that the thread was last given. */
export interface SignOrder {
  signer: Signer | undefined;
  payloads: string[];
}

/** A message to a thread. The answer is a list of tokens, or of verdicts. */
export type Order = SignOrder | { checks: Check[] };
