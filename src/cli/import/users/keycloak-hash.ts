import { type Fields, fieldsIn, parsedJson, textIn } from '../values.js';

const PBKDF2_DIGESTS = new Map(
  Object.entries({ pbkdf2: 'sha1', 'pbkdf2-sha256': 'sha256', 'pbkdf2-sha512': 'sha512' }),
);

/** Keycloak keeps JSON inside strings. */
const unpacked = (value: unknown): Fields => fieldsIn(typeof value === 'string' ? parsedJson(value) : value);
const unpadded = (value: unknown): string | undefined => textIn(value)?.replaceAll('=', '');

/** A password credential in the PHC string format, or nothing if its algorithm is not one that Grantbook checks. */
export function keycloakHash(credential: Fields): string | undefined {
  // Old versions had these fields in the credential itself.
  const secret = credential.secretData
    ? unpacked(credential.secretData)
    : { value: credential.hashedSaltedValue, salt: credential.salt };
  const settings = credential.credentialData ? unpacked(credential.credentialData) : credential;
  const [algorithm = '', iterations] = [textIn(settings.algorithm), textIn(settings.hashIterations)];
  // A common extension adds bcrypt, whose value is a whole hash.
  if (algorithm === 'bcrypt') return textIn(secret.value);

  const [salt, key] = [unpadded(secret.salt), unpadded(secret.value)];
  if (!salt || !key || !iterations) return undefined;
  const digest = PBKDF2_DIGESTS.get(algorithm);
  if (digest) return `$pbkdf2-${digest}$i=${iterations}$${salt}$${key}`;
  if (algorithm !== 'argon2') return undefined;

  const parameter = (name: string): string | undefined =>
    textIn([fieldsIn(settings.additionalParameters)[name]].flat()[0]);
  const version = parameter('version') === '1.0' ? 16 : 19;
  const cost = `m=${parameter('memory')},t=${iterations},p=${parameter('parallelism')}`;
  return `$argon2${parameter('type') ?? 'id'}$v=${version}$${cost}$${salt}$${key}`;
}
