import { randomUUID } from 'node:crypto';
import { OIDC_SCOPES } from '../../domain/names.js';

/**
 * What a `jti` tells us, though it is opaque to everyone else: `epoch.random`, and for a token that came of a user's
 * grant, `.grantId.bits`, with a bit for each OpenID Connect scope. An exchanged token has `.x`, and a record of the rest.
 * A token that is bound to a key starts with `~`. A node of format 1, which would ignore the binding, then finds another
 * epoch and refuses the token.
 */
export interface TokenOrigin {
  epoch: string;
  exchanged?: boolean;
  grant?: { id: string; oidcScopes: readonly string[] };
}

export function newTokenId({ epoch, grant, exchanged }: TokenOrigin, isBound: boolean): string {
  const id = `${isBound ? '~' : ''}${epoch}.${randomUUID()}`;
  if (!grant) return exchanged ? `${id}.x` : id;
  const bits = grant.oidcScopes.reduce((sum, name) => sum | (1 << OIDC_SCOPES.indexOf(name)), 0);
  return `${id}.${grant.id}.${bits}`;
}

export function originOf(jti: string): TokenOrigin {
  const [epoch = '', , id, bits] = jti.replace(/^~/, '').split('.');
  if (id === undefined || bits === undefined) return { epoch, exchanged: id !== undefined };
  return { epoch, grant: { id, oidcScopes: OIDC_SCOPES.filter((_name, bit) => Number(bits) & (1 << bit)) } };
}
