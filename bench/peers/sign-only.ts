import { randomUUID } from 'node:crypto';
import Fastify from 'fastify';
import { type JwtSigner, newSigner } from '../../src/oauth/signatures/sign.js';
import { type Alg, algOf } from '../rig/workload.js';
import { KEY_PAIRS, keySet } from './keys.js';

// The ceiling: the same HTTP server and the same signing code, with no client, rule, log or metric.

const port = Number(process.argv[2]);
const signerOf = (alg: Alg): JwtSigner => newSigner(alg, alg, KEY_PAIRS[alg].privateKey);
const SIGNERS = { ES256: signerOf('ES256'), RS256: signerOf('RS256') };

const server = Fastify();
server.addContentTypeParser('*', { parseAs: 'string' }, (_request, body, done) => done(null, body));
server.get('/oauth/jwks', () => keySet('publicKey'));
server.post<{ Body: string }>('/oauth/token', async ({ body }) => {
  const form = new URLSearchParams(body);
  const [aud, scope, iat] = [form.get('resource') ?? '', form.get('scope'), Math.floor(Date.now() / 1000)];
  const alg = algOf(Number(/\d+/.exec(aud)?.[0]));
  const claims = {
    iss: `http://127.0.0.1:${port}`,
    sub: 'app',
    client_id: 'app',
    aud,
    scope,
    iat,
    exp: iat + 3600,
    jti: randomUUID(),
  };
  return { access_token: await SIGNERS[alg](claims), token_type: 'Bearer', expires_in: 3600, scope };
});
await server.listen({ port, host: '127.0.0.1' });
