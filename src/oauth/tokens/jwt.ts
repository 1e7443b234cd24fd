import type { KeyObject } from 'node:crypto';
import { errors, type JWTHeaderParameters, jwtVerify } from 'jose';
import type { SigningAlg, SigningKey } from '../../domain/entities.js';
import { currentSigningKey } from '../../domain/signing-keys.js';
import type { Tenant } from '../../domain/state/tenant.js';
import { openPrivateKey, publicKeyOf } from '../../keyring/key-pairs.js';
import type { Configuration } from '../../stores/read-models/read-models.js';
import type { Signer } from '../signing/batch.js';
import { newSigner, signJwt } from '../signing/sign.js';

const signers = new WeakMap<SigningKey, Signer>();

/** Signs without jose, which cannot prepare a signer once for each key. jose still does all the verifying. */
export function signAccessToken(
  { tenant, tenantKey }: Configuration,
  alg: SigningAlg,
  claims: object,
): Promise<string> {
  const key = currentSigningKey(tenant, alg, Date.now());
  let signer = signers.get(key);
  if (!signer) {
    signer = newSigner(alg, key.id, openPrivateKey(tenantKey, key));
    signers.set(key, signer);
  }
  return signJwt(signer, claims);
}

/** The claims of a JWT that one of our published keys signed, or nothing. `typ` keeps ID tokens and access tokens apart. */
export async function verifyOwnJwt<Claims>(
  issuer: string,
  keys: Pick<Tenant, 'get'>,
  token: string,
  { typ, evenExpired = false }: { typ: 'at+jwt' | 'JWT'; evenExpired?: boolean },
): Promise<Claims | undefined> {
  const findKey = ({ kid, alg }: JWTHeaderParameters): KeyObject => {
    const key = keys.get('key', typeof kid === 'string' ? kid : '');
    if (key?.alg !== alg) throw new errors.JWKSNoMatchingKey();
    return publicKeyOf(key.publicJwk);
  };
  try {
    return (await jwtVerify<Claims>(token, findKey, { issuer, typ, ...(evenExpired && { currentDate: new Date(0) }) }))
      .payload;
  } catch (error) {
    if (error instanceof errors.JOSEError) return undefined;
    throw error;
  }
}
