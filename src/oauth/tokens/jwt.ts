import { decodeJwt, decodeProtectedHeader, type JWTPayload, type ProtectedHeaderParameters } from 'jose';
import type { SigningAlg, SigningKey, TokenProfile } from '../../domain/entities.js';
import { currentSigningKey } from '../../domain/signing-keys.js';
import type { Tenant } from '../../domain/state/tenant.js';
import { openPrivateKey, publicKeyOf } from '../../keyring/key-pairs.js';
import type { Configuration } from '../../stores/read-models/read-models.js';
import { type JwtSigner, newSigner } from '../signatures/sign.js';
import { isSignedBy } from '../signatures/verify.js';

const TYPES: Readonly<Record<TokenProfile, string>> = { rfc9068: 'at+jwt', jwt: 'JWT' };

const signers = { rfc9068: new WeakMap<SigningKey, JwtSigner>(), jwt: new WeakMap<SigningKey, JwtSigner>() };

export function signOwnJwt(
  { tenant, tenantKey }: Configuration,
  alg: SigningAlg,
  profile: TokenProfile,
  claims: object,
): Promise<string> {
  const key = currentSigningKey(tenant, alg, Date.now());
  let sign = signers[profile].get(key);
  if (!sign) {
    sign = newSigner(alg, key.id, openPrivateKey(tenantKey, key), TYPES[profile]);
    signers[profile].set(key, sign);
  }
  return sign(claims);
}

export interface SignedJwt<Claims> {
  claims: Claims;
  kid: string;
}

/** A JWT of that kind which one of our published keys signed, or nothing. */
export async function verifyOwnJwt<Claims>(
  issuer: string,
  keys: Pick<Tenant, 'get'>,
  token: string,
  { kind, evenExpired = false }: { kind: 'access' | 'id'; evenExpired?: boolean },
): Promise<SignedJwt<Claims> | undefined> {
  const header = headerOf(token);
  const key = typeof header?.kid === 'string' ? keys.get('key', header.kid) : undefined;
  if (!key || key.alg !== header?.alg || !(await isSignedBy(publicKeyOf(key.publicJwk), header, token)))
    return undefined;

  const claims: JWTPayload = decodeJwt(token);
  const isInTime = evenExpired || (claims.exp ?? 0) * 1000 > Date.now();
  // Both kinds may have `typ: JWT`. Every access token has `cfg_rev`, and no admin can give an ID token that claim.
  const isOfKind = (typeof claims.cfg_rev === 'number') === (kind === 'access');
  return claims.iss === issuer && isInTime && isOfKind ? { claims: claims as Claims, kid: key.id } : undefined;
}

function headerOf(token: string): ProtectedHeaderParameters | undefined {
  try {
    return decodeProtectedHeader(token);
  } catch {
    return undefined;
  }
}
