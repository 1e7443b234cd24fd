import { errors, jwtVerify, type JWTVerifyOptions, type JWTVerifyResult } from 'jose';
import type { TrustedIssuer } from '../../../domain/entities.js';
import { by, findIssuer, findOne } from '../../../domain/state/tenant.js';
import { stillValidUser } from '../../../domain/still-valid.js';
import type { TokenRequest } from '../../client-authentication/authenticate-request.js';
import { OAuthError } from '../../oauth-error.js';
import { keysOf } from './issuer-keys.js';
import { badSubject, type Subject } from './subject.js';

const ALGORITHMS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
  'Ed25519',
];
/** Key-bound, logout and delegated tokens are signed by the same keys, and none lets any bearer act as the user. */
const RESTRICTING_CLAIMS = ['cnf', 'events', 'act', 'may_act'];
/** Seconds of tolerance for `nbf`. The caller checks `exp` with none. */
const CLOCK_TOLERANCE = 30;

/** A JWT of a trusted issuer stands for the user who is linked to its `sub`. */
export async function subjectOfForeignToken(
  { configuration, app, parameters }: TokenRequest,
  token: string,
  iss: string,
): Promise<Subject> {
  const { tenant } = configuration;
  const { revision } = tenant;
  const issuer = findIssuer(tenant, iss);
  if (!issuer?.clientIds.includes(app.id))
    throw badSubject('issuer_untrusted', 'is not from an issuer that is trusted for this app');

  const { payload, protectedHeader } = await verify(issuer, token);
  const typ: unknown = protectedHeader.typ ?? 'jwt';
  if (
    typeof typ !== 'string' ||
    !/^(application\/)?(at\+)?jwt$/i.test(typ) ||
    RESTRICTING_CLAIMS.some((claim) => claim in payload)
  ) {
    throw badSubject(
      'subject_kind',
      `must be a plain bearer JWT, with none of the claims ${RESTRICTING_CLAIMS.join(', ')}`,
    );
  }
  const linked =
    typeof payload.sub === 'string'
      ? findOne(tenant, 'user', by.identity({ issuer: iss, subject: payload.sub }))
      : undefined;
  const user = linked && stillValidUser(tenant, linked.id, revision);
  if (!user) throw badSubject('subject_unlinked', 'has a sub that is linked to no enabled user');

  const lineage = { ancestors: [], ceilings: [], trust: { issuerId: issuer.id, clientId: app.id, userId: user.id } };
  const expiresAt = Math.floor(payload.exp as number);
  return {
    id: user.id,
    user,
    subjectApp: undefined,
    audiences: parameters.audiences(),
    act: undefined,
    expiresAt,
    lineage,
    revision,
  };
}

async function verify(issuer: TrustedIssuer, token: string): Promise<JWTVerifyResult> {
  const options: JWTVerifyOptions = {
    ...{ issuer: issuer.issuer, audience: issuer.audience, requiredClaims: ['exp', 'sub'] },
    ...{ algorithms: ALGORITHMS, clockTolerance: CLOCK_TOLERANCE },
  };
  try {
    return await jwtVerify(token, keysOf(issuer), options).catch(async (error: unknown) => {
      if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
      const attempts = [];
      for await (const key of error) attempts.push(jwtVerify(token, key, options).catch(() => undefined));
      return (await Promise.all(attempts)).find(Boolean) ?? Promise.reject(error);
    });
  } catch (error) {
    if (error instanceof OAuthError) throw error;
    throw badSubject('subject_invalid', `is not valid: ${(error as Error).message}`);
  }
}
