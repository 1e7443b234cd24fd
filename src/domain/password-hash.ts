// The hashes that can be imported from another server. Each has a ceiling on its cost, because anyone can make the
// server check a password.

const MOST_BCRYPT_COST = 14;
const MOST_PBKDF2_ITERATIONS = 2_000_000;
const MOST_ARGON2_MEMORY_KIB = 256 * 1024;
/** Memory times passes. */
const MOST_ARGON2_WORK_KIB = 1024 * 1024;
const MOST_ARGON2_LANES = 16;
export const LONGEST_HASH = 500;

const BCRYPT = /^\$2[aby]\$(\d\d)\$[./A-Za-z\d]{53}$/;
const ARGON2 =
  /^\$argon2(?:id|i|d)\$v=(?:16|19)\$m=([1-9]\d*),t=([1-9]\d*),p=([1-9]\d*)\$([A-Za-z\d+/]{11,64})\$([A-Za-z\d+/]{22,86})$/;
/** The PHC string format, and passlib's, which leaves out `i=` and writes "." for "+". */
const PBKDF2 =
  /^\$pbkdf2(?:-(sha1|sha256|sha512))?\$(?:i=)?([1-9]\d*)(?:,l=\d+)?\$([A-Za-z\d+/.]+)={0,2}\$([A-Za-z\d+/.]{22,})={0,2}$/;
const DJANGO_PBKDF2 = /^pbkdf2_(sha1|sha256)\$([1-9]\d*)\$([\x21-\x23\x25-\x7e]+)\$([A-Za-z\d+/]{22,})={0,2}$/;

export interface Pbkdf2Hash {
  kind: 'pbkdf2';
  digest: string;
  iterations: number;
  salt: string;
  saltEncoding: 'base64' | 'utf8';
  /** In base64. */
  key: string;
}

export type PasswordHash = { kind: 'bcrypt' | 'argon2' } | Pbkdf2Hash;

/** No problem quotes the hash. */
export function parsePasswordHash(text: string): PasswordHash | { problem: string } {
  if (text.length > LONGEST_HASH) return { problem: `must be at most ${LONGEST_HASH} characters` };
  const unknown = 'must be a bcrypt ($2b$…), PBKDF2 ($pbkdf2-sha256$i=…) or Argon2 ($argon2id$v=19$…) hash';
  return parseBcrypt(text) ?? parseArgon2(text) ?? parsePbkdf2(text) ?? { problem: unknown };
}

export function passwordHashProblem(text: string): string | undefined {
  const parsed = parsePasswordHash(text);
  return 'problem' in parsed ? parsed.problem : undefined;
}

type Parsed = PasswordHash | { problem: string } | undefined;

function parseBcrypt(text: string): Parsed {
  const cost = Number(BCRYPT.exec(text)?.[1]);
  if (Number.isNaN(cost)) return undefined;
  return cost >= 4 && cost <= MOST_BCRYPT_COST
    ? { kind: 'bcrypt' }
    : { problem: `must have a bcrypt cost from 4 to ${MOST_BCRYPT_COST}` };
}

function parseArgon2(text: string): Parsed {
  const match = ARGON2.exec(text);
  if (!match || !match.slice(4).every(isExactBase64)) return undefined;
  const [memory = 0, passes = 0, lanes = 0] = match.slice(1, 4).map(Number);
  if (memory < 8 * lanes) return undefined;
  if (memory <= MOST_ARGON2_MEMORY_KIB && memory * passes <= MOST_ARGON2_WORK_KIB && lanes <= MOST_ARGON2_LANES)
    return { kind: 'argon2' };
  return {
    problem: `must have an Argon2 m of at most ${MOST_ARGON2_MEMORY_KIB}, m times t of at most ${MOST_ARGON2_WORK_KIB}, and p of at most ${MOST_ARGON2_LANES}`,
  };
}

/** The Argon2 library refuses base64 that has bits left over. */
function isExactBase64(text: string): boolean {
  return text.length % 4 !== 1 && btoa(atob(text)).startsWith(text);
}

function parsePbkdf2(text: string): Parsed {
  const phc = PBKDF2.exec(text);
  const [matched, digest = 'sha1', count, salt = '', key = ''] = phc ?? DJANGO_PBKDF2.exec(text) ?? [];
  if (!matched) return undefined;
  const iterations = Number(count);
  if (iterations > MOST_PBKDF2_ITERATIONS)
    return { problem: `must have at most ${MOST_PBKDF2_ITERATIONS} PBKDF2 iterations` };
  const saltAndEncoding = phc
    ? ({ salt: salt.replaceAll('.', '+'), saltEncoding: 'base64' } as const)
    : ({ salt, saltEncoding: 'utf8' } as const);
  return { kind: 'pbkdf2', digest, iterations, ...saltAndEncoding, key: key.replaceAll('.', '+') };
}
