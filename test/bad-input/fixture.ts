import { DEVICE_CODE, TOKEN_EXCHANGE } from '../../src/domain/entities.js';
import { Signer } from '../proofs/signer.js';
import { ADMIN_AUDIENCE, type AdminClient, type App, attachment, uniqueName } from '../support/admin-client.js';
import { bodyOf, send } from '../support/http.js';
import { getToken } from '../support/tokens.js';
import type { Site } from '../support/user-agent.js';
import { createUser, giveRole, type User } from '../support/users.js';
import type { Samples } from './shape.js';

/** The entities that valid requests name. Every address in them is the server's own, or a URN. */
export interface Fixture {
  server: Site;
  audience: string;
  redirectUri: string;
  app: App;
  /** Its users are asked for consent. */
  thirdParty: App;
  /** Its users are asked for a second factor. */
  withMfa: App;
  auditor: App;
  /** It has a key, and no secret is sent for it. */
  keyed: { clientId: string; signer: Signer };
  /** For a page that sets a password. */
  newPasswordLink(): Promise<URL>;
  user: User;
  accessToken: string;
  /** For an admin operation. `topic` is its name, or the part of its path before a parameter. */
  samples(topic: string): Samples;
}

export async function createFixture(server: Site, admin: AdminClient): Promise<Fixture> {
  const newAudience = (): string => `urn:acme:${uniqueName('api')}`;
  const newApi = () =>
    admin.createApi(['read', 'write'], { identifier: newAudience(), signingAlg: 'ES256', allowTokenExchange: true });
  const [api, unattached] = [await newApi(), await newApi()];
  const [audience, redirectUri, jwksUri] = [api.identifier, `${server.url}/callback`, `${server.url}/oauth/jwks`];
  const newApp = (fields: object = {}) =>
    admin.createApp([attachment(api, 'read', 'write')], {
      grantTypes: ['client_credentials', 'authorization_code', 'refresh_token', TOKEN_EXCHANGE, DEVICE_CODE],
      redirectUris: [redirectUri],
      postLogoutRedirectUris: [redirectUri],
      serves: [audience],
      ...fields,
    });
  // The admin API's requests name an app of their own, which never exchanges a token: so no jwksUri is ever fetched.
  const [app, thirdParty, managed] = [await newApp(), await newApp({ requireConsent: true }), await newApp()];
  const withMfa = await newApp({ requireMfa: true });
  const auditor = await admin.createApp([{ audience: ADMIN_AUDIENCE, scopes: ['config:read', 'audit:read'] }]);
  const secret = bodyOf(await admin.post(`/apps/${managed.clientId}/secrets`, {}), 201);
  const user = await createUser(admin);
  const role = await giveRole(admin, user, [attachment(api, 'read')]);
  const trusted = { issuer: `${server.url}/issuer`, audience: 'us', jwksUri, clientIds: [managed.clientId] };
  const issuer = bodyOf(await admin.post('/trusted-issuers', trusted), 201);
  const signer = new Signer();
  const keyed = { clientId: (await newApp({ jwks: signer.jwks })).clientId, signer };
  await newApp({
    type: 'public',
    grantTypes: ['authorization_code', 'refresh_token'],
    serves: [],
    selfRegistration: { dynamic: true },
  });
  const provider = bodyOf(
    await admin.post('/identity-providers', {
      name: 'corp',
      issuer: server.url,
      clientId: app.clientId,
      clientSecret: app.clientSecret,
    }),
    201,
  );
  const webhook = bodyOf(await admin.post('/webhooks', { url: `${server.url}/hook`, disabled: true }), 201);
  const proposal = bodyOf(
    await admin.post('/roles?propose=true', { name: uniqueName('role') }, { 'grantbook-reason': 'A sample' }),
    202,
  );
  const invited = await createUser(admin, { password: undefined });
  const newPasswordLink = async (): Promise<URL> =>
    new URL(bodyOf(await admin.post(`/users/${invited.id}/password-link`), 201).url);
  const { keys } = bodyOf(await send(jwksUri));
  const key = keys.findLast(({ alg }: { alg: string }) => alg === 'ES256');
  const accessToken = await getToken(server, app, { resource: audience });
  const [{ revision }] = (await admin.read('/audit/events?order=desc&limit=1')).items;

  const ids: Record<string, string> = {
    provider: provider.id,
    webhook: webhook.id,
    proposal: proposal.id,
    secret: secret.id,
    issuer: issuer.id,
    role: role.id,
    user: user.id,
    api: api.id,
  };
  const samples =
    (topic: string): Samples =>
    (path) => {
      const names = path.filter((step) => typeof step === 'string');
      const [name, parent] = [names.at(-1) ?? '', names.at(-2)];
      const isAbout = (word: string): boolean => topic.toLowerCase().includes(word);
      const isNew = isAbout('create') || isAbout('config');
      const known: Record<string, unknown> = {
        ...{ id: Object.entries(ids).find(([word]) => isAbout(word))?.[1], kid: key.kid, entity: api.id },
        ...{
          apiId: api.id,
          roleId: role.id,
          userId: user.id,
          userIds: user.id,
          actor: managed.clientId,
          clientIds: managed.clientId,
        },
        clientId: isNew ? uniqueName('client') : managed.clientId,
        name: isAbout('scope') && !isAbout('add') ? 'write' : uniqueName('name'),
        identifier: isNew ? newAudience() : audience,
        audience: isAbout('attachapi') ? unattached.identifier : audience,
        issuer: isNew && parent !== 'identities' ? `${server.url}/${uniqueName('issuer')}` : trusted.issuer,
        ...{ resource: audience, serves: audience, defaultAudiences: audience, scope: 'read', scopes: 'read' },
        ...{ redirectUris: redirectUri, postLogoutRedirectUris: redirectUri, grantTypes: 'client_credentials' },
        ...{ email: `${uniqueName('user')}@example.invalid`, subject: uniqueName('subject'), token: accessToken },
        ...{
          password: uniqueName('password'),
          clientSecret: uniqueName('client-secret'),
          jwksUri,
          jwks: { keys: [key] },
        },
        ...{ at: revision, from: 1, to: revision, expiresAt: '2999-01-01T00:00:00Z', order: 'desc', prune: false },
        ...{ url: `${server.url}/hook`, eventTypes: 'AppCreated', fromRevision: 1, status: 'pending' },
        ...{ alg: 'ES256', signingAlg: 'ES256', type: isAbout('event') ? 'AppCreated' : 'confidential' },
        ...{ idempotencyKey: uniqueName('key'), document: { apis: [{ name: 'New', identifier: newAudience() }] } },
      };
      if (parent === 'claims' || parent === 'idTokenClaims')
        return { name: 'team', from: 'user.attributes.team' }[name];
      if (name === 'id' && /createUser|importUsers/.test(topic)) return uniqueName('id');
      return { ...known, attributes: { team: 'a' }, roles: role.name, tokenProfile: 'rfc9068' }[name];
    };
  return {
    server,
    audience,
    redirectUri,
    app,
    thirdParty,
    withMfa,
    auditor,
    keyed,
    newPasswordLink,
    user,
    accessToken,
    samples,
  };
}
