import type { Sealed } from '../domain/entities.js';
import type { SealingKey } from './sealing-key.js';

// Padding keeps the length of an email or a name from outliving its erasure.
const PADDING_STEP = 128;

export function sealPersonal(key: SealingKey, userId: string, personal: object): Sealed {
  const json = Buffer.from(JSON.stringify(personal));
  const padded = Buffer.alloc(Math.ceil(json.length / PADDING_STEP) * PADDING_STEP, ' ');
  json.copy(padded);
  return key.seal(padded, `personal/${userId}`);
}

export function openPersonal(key: SealingKey, userId: string, sealed: Sealed): unknown {
  return JSON.parse(key.open(sealed, `personal/${userId}`).toString());
}
