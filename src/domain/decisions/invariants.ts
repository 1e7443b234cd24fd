import type { Draft } from '../state/draft.js';
import type { Tenant } from '../state/tenant.js';
import { requireStillAdministrable } from './administration.js';
import { requireFutureExpiries } from './expiry.js';
import { requireTwoAdministrators } from './proposals.js';
import { requireSoundOpenings } from './self-registration.js';

/** The rules that span entities. They are checked on the result of every command. */
export function requireInvariants(before: Tenant, after: Draft): void {
  requireStillAdministrable(before, after);
  requireSoundOpenings(after);
  requireFutureExpiries(after);
  requireTwoAdministrators(after);
}
