import type { KeyObject } from 'node:crypto';
import { errors, type JWTHeaderParameters, jwtVerify } from 'jose';
import type { SigningAlg, SigningKey, TokenProfile } from '../../domain/entities.js';
import { currentSigningKey } from '../../domain/signing-keys.js';
import type { Tenant } from '../../domain/state/tenant.js';
import { openPrivateKey, publicKeyOf } from '../../keyring/key-pairs.js';
import type { Configuration } from '../../stores/read-models/read-models.js';
import type { Signer } from '../signing/batch.js';
import { newSigner, signJwt } from '../signing/sign.js';

const TYPES: Readonly<Record<TokenProfile, string>> = { rfc9068: 'at+jwt', jwt: 'JWT' };

const signers = { rfc9068: new WeakMap<SigningKey, Signer>(), jwt: new WeakMap<SigningKey, Signer>() };

/** Signs without jose, which cannot prepare a signer once for each key. jose still does all the verifying. */
export function signAccessToken(
  { tenant, tenantKey }: Configuration,
  alg: SigningAlg,
  profile: TokenProfile,
  claims: object,
): Promise<string> {
  const key = currentSigningKey(tenant, alg, Date.now());
  let signer = signers[profile].get(key);
  if (!signer) {
    signer = newSigner(alg, key.id, openPrivateKey(tenantKey, key), TYPES[profile]);
    signers[profile].set(key, signer);
  }
  return signJwt(signer, claims);
}

/** The claims of a JWT of that kind which one of our published keys signed, or nothing. */
export async function verifyOwnJwt<Claims>(
  issuer: string,
  keys: Pick<Tenant, 'get'>,
  token: string,
  { kind, evenExpired = false }: { kind: 'access' | 'id'; evenExpired?: boolean },
): Promise<Claims | undefined> {
  const findKey = ({ kid, alg }: JWTHeaderParameters): KeyObject => {
    const key = keys.get('key', typeof kid === 'string' ? kid : '');
    if (key?.alg !== alg) throw new errors.JWKSNoMatchingKey();
    return publicKeyOf(key.publicJwk);
  };
  try {
    const { payload } = await jwtVerify<Claims>(token, findKey, {
      issuer,
      ...(evenExpired && { currentDate: new Date(0) }),
    });
    // Both kinds may have `typ: JWT`. Every access token has `cfg_rev`, and no admin can give an ID token that claim.
    return (typeof payload.cfg_rev === 'number') === (kind === 'access') ? payload : undefined;
  } catch (error) {
    if (error instanceof errors.JOSEError) return undefined;
    throw error;
  }
}
