import { randomUUID } from 'node:crypto';
import { errors, jwtVerify } from 'jose';
import type { Api, App } from '../domain/entities.js';
import { attachmentOf } from '../domain/decisions/attachment.js';
import { type Granted, resolveAccess } from '../domain/resolve-access.js';
import { standingApp, standingScopes } from '../domain/standing.js';
import { findApi } from '../domain/state/tenant.js';
import { publicKeyOf } from '../keyring/key-pairs.js';
import type { Configuration } from '../read-models/read-models.js';
import { signAccessToken } from './jwt.js';
import type { Provider } from './provider.js';

/** RFC 9068, with `cfg_rev`: the ledger revision that the token was decided on. */
export interface AccessClaims {
  iss: string;
  sub: string;
  aud: string | string[];
  client_id: string;
  scope: string;
  iat: number;
  exp: number;
  jti: string;
  cfg_rev: number;
}

export interface Issued {
  response: { access_token: string; token_type: 'Bearer'; expires_in: number; scope: string };
  claims: AccessClaims;
}

export async function issueAccessToken(
  issuer: string,
  configuration: Configuration,
  app: App,
  access: Granted,
): Promise<Issued> {
  const { apis } = access;
  const first = apis[0] as Api;
  const iat = Math.floor(Date.now() / 1000);
  const ttl = Math.min(...apis.map(({ tokenTtl }) => tokenTtl));
  const claims: AccessClaims = {
    iss: issuer,
    sub: app.id,
    aud: apis.length === 1 ? first.identifier : apis.map(({ identifier }) => identifier),
    client_id: app.id,
    scope: access.scopes.join(' '),
    iat,
    exp: iat + ttl,
    jti: `${configuration.epoch}.${randomUUID()}`,
    cfg_rev: configuration.tenant.revision,
  };
  const token = await signAccessToken(configuration, first.signingAlg, claims);
  return { response: { access_token: token, token_type: 'Bearer', expires_in: ttl, scope: claims.scope }, claims };
}

export interface LiveToken {
  claims: AccessClaims;
  /** What the configuration still allows of it. */
  access: Granted;
}

/** Judges a token of ours by the configuration as it is now. Anything that is not live gives nothing. */
export async function inspectAccessToken(provider: Provider, token: string): Promise<LiveToken | undefined> {
  const configuration = await provider.configuration.current();
  const claims = await verify(provider.issuer, configuration, token);
  if (!claims?.jti.startsWith(`${configuration.epoch}.`)) return undefined;

  const { tenant } = configuration;
  const app = standingApp(tenant, claims.client_id, claims.cfg_rev);
  if (!app) return undefined;
  const apis = [claims.aud]
    .flat()
    .flatMap((audience) => findApi(tenant, audience) ?? [])
    .filter((api) => api.createdRevision <= claims.cfg_rev && attachmentOf(app, api.id));
  if (apis.length === 0) return undefined;

  const access = resolveAccess(tenant, {
    app,
    audiences: apis.map(({ identifier }) => identifier),
    scopes: [],
    ceilings: apis.map((api) => standingScopes(api, claims.scope.split(' '), claims.cfg_rev)),
  });
  return access.outcome === 'granted' ? { claims, access } : undefined;
}

async function verify(issuer: string, { tenant }: Configuration, token: string): Promise<AccessClaims | undefined> {
  try {
    const { payload } = await jwtVerify<AccessClaims>(
      token,
      ({ kid, alg }) => {
        const key = tenant.get('key', kid ?? '');
        if (key?.alg !== alg) throw new errors.JWKSNoMatchingKey();
        return publicKeyOf(key.publicJwk);
      },
      { issuer, typ: 'at+jwt' },
    );
    return payload;
  } catch (error) {
    if (error instanceof errors.JOSEError) return undefined;
    throw error;
  }
}
