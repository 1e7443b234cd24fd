import type { Attributes, ClaimRule } from '../entities.js';
import { describeBytes, LIMITS } from '../limits.js';
import type { FieldErrors } from '../refusal.js';

const wordsOf = (text: string): string[] => text.split(' ');

/** Names that a verifier, an introspection client or Grantbook itself would act on. */
const RESERVED = [
  ...wordsOf('iss sub aud exp nbf iat jti typ'),
  ...wordsOf('azp client_id scope scp permissions authorization_details act may_act cnf events cfg_rev cfg_app'),
  ...wordsOf('auth_time nonce acr amr sid at_hash c_hash s_hash sub_jwk _claim_names _claim_sources'),
  ...wordsOf('email_verified phone_number_verified active token_type username error error_description'),
  // JavaScript gives these a meaning in every object.
  ...wordsOf('__proto__ constructor toJSON then'),
];

const RESERVED_IN = {
  claims: new Set(RESERVED),
  idTokenClaims: new Set([...RESERVED, ...wordsOf('email name preferred_username updated_at')]),
};

const FIXED_SOURCES = ['user.email', 'user.name', 'user.roles'];
const DEEPEST_VALUE = 5;

/** Checks a list of claims, and gives it in the form that is stored, in which equal rules are written alike. */
export function toClaimRules(
  given: readonly ClaimRule[],
  field: keyof typeof RESERVED_IN,
  errors: FieldErrors,
): ClaimRule[] {
  const seen = new Set<string>();
  return given.map(({ name, from, value }, index) => {
    const path = `${field}[${index}]`;
    if (RESERVED_IN[field].has(name))
      errors.add(`${path}.name`, `${name} is reserved: a protocol or Grantbook uses it`);
    else if (seen.has(name)) errors.add(`${path}.name`, `${name} is listed twice`);
    seen.add(name);
    if ((from == null) === (value == null)) errors.add(path, 'give either from or value');
    if (from != null) {
      errors.add(`${path}.from`, sourceProblem(from));
      return { name, from };
    }
    const problem = claimValueProblem(value);
    errors.add(`${path}.value`, problem);
    return { name, value: problem ? null : withSortedKeys(value) };
  });
}

function sourceProblem(from: string): string | undefined {
  if (FIXED_SOURCES.includes(from)) return undefined;
  const key = /^(?:user|app)\.attributes\.(.*)$/s.exec(from)?.[1];
  if (key !== undefined) return keyProblem(key);
  return `must be ${FIXED_SOURCES.join(', ')}, user.attributes.KEY or app.attributes.KEY`;
}

/** It stops at the limit, so a huge or deeply nested value costs no more than a small one. */
export function claimValueProblem(root: unknown): string | undefined {
  const tooLarge = `must be at most ${describeBytes(LIMITS.claimValueBytes)} as JSON`;
  let size = 0;
  for (const pending = [{ value: root, depth: 0 }]; pending.length > 0;) {
    const { value, depth } = pending.pop() as (typeof pending)[number];
    size += typeof value === 'string' ? value.length : 1;
    if (size > LIMITS.claimValueBytes) return tooLarge;
    if (typeof value === 'string' && !value.isWellFormed()) return 'must be well-formed Unicode';
    if (typeof value === 'number' && !(Math.abs(value) <= Number.MAX_SAFE_INTEGER))
      return 'has a number too large to keep exactly; write it as a string';
    if (typeof value !== 'object' || value === null) continue;
    if (depth >= DEEPEST_VALUE) return `must be nested at most ${DEEPEST_VALUE} deep`;
    if (Object.hasOwn(value, 'toJSON')) return 'must not have a member named toJSON';
    const keys = Array.isArray(value) ? [] : Object.keys(value);
    if ((Array.isArray(value) ? value : keys).length > LIMITS.claimValueBytes) return tooLarge;
    for (const inner of [...keys, ...(Object.values(value) as unknown[])])
      pending.push({ value: inner, depth: depth + 1 });
  }
  return new TextEncoder().encode(JSON.stringify(root ?? null)).length > LIMITS.claimValueBytes ? tooLarge : undefined;
}

export function attributesProblem(given: unknown): string | undefined {
  const keys = Object.keys(given as object);
  if (keys.length > LIMITS.attributes) return `must have at most ${LIMITS.attributes} keys`;
  for (const key of keys) {
    const value = (given as Record<string, unknown>)[key];
    const problem = keyProblem(key) ?? attributeValueProblem(key, value);
    if (problem) return problem;
  }
  return undefined;
}

function keyProblem(key: string): string | undefined {
  const isValid = key.length <= LIMITS.attributeKeyLength && /^[a-z\d][\w.:-]*$/i.test(key) && key !== 'toJSON';
  return isValid
    ? undefined
    : `a key must be 1 to ${LIMITS.attributeKeyLength} letters, digits and _ . : -, and start with a letter or a digit`;
}

function attributeValueProblem(key: string, value: unknown): string | undefined {
  if (typeof value !== 'string') return `${key} must be a string`;
  if (value.length > LIMITS.attributeValueLength)
    return `${key} must be at most ${LIMITS.attributeValueLength} characters`;
  return value.isWellFormed() && !/\p{Cc}/u.test(value)
    ? undefined
    : `${key} must be well-formed Unicode with no control characters`;
}

export const toAttributes = (given: Attributes): Attributes => withSortedKeys(given) as Attributes;

function withSortedKeys(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withSortedKeys);
  if (typeof value !== 'object' || value === null) return value;
  const members = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(members.map(([key, inner]) => [key, withSortedKeys(inner)]));
}
