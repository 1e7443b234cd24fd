import { constants, type KeyObject, sign, type SignKeyObjectInput } from 'node:crypto';
import { errors, type JWTHeaderParameters, jwtVerify } from 'jose';
import type { SigningAlg, SigningKey } from '../domain/entities.js';
import { currentSigningKey } from '../domain/signing-keys.js';
import type { Tenant } from '../domain/state/tenant.js';
import { openPrivateKey, publicKeyOf } from '../keyring/key-pairs.js';
import type { Configuration } from '../read-models/read-models.js';

// RFC 7518, 3.3 to 3.5.
const SIGN_OPTIONS: Readonly<Record<SigningAlg, Omit<SignKeyObjectInput, 'key'>>> = {
  RS256: {},
  PS256: { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST },
  ES256: { dsaEncoding: 'ieee-p1363' },
};

const encode = (part: object): string => Buffer.from(JSON.stringify(part)).toString('base64url');

const prepared = new WeakMap<SigningKey, { header: string; options: SignKeyObjectInput }>();

/** Signs on the thread pool, with the header encoded once for each key. jose does all verifying. */
export function signAccessToken(
  { tenant, tenantKey }: Configuration,
  alg: SigningAlg,
  claims: object,
): Promise<string> {
  const key = currentSigningKey(tenant, alg, Date.now());
  let signer = prepared.get(key);
  if (!signer) {
    const options = { key: openPrivateKey(tenantKey, key), ...SIGN_OPTIONS[alg] };
    signer = { header: encode({ alg, typ: 'at+jwt', kid: key.id }), options };
    prepared.set(key, signer);
  }
  const { header, options } = signer;
  const input = `${header}.${encode(claims)}`;
  return new Promise((resolve, reject) => {
    sign('sha256', Buffer.from(input, 'latin1'), options, (error, signature) => {
      if (error) reject(error);
      else resolve(`${input}.${signature.toString('base64url')}`);
    });
  });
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
