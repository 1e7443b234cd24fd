import { type OAuthClientProvider, UnauthorizedError } from '@modelcontextprotocol/sdk/client/auth.js';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import type { OAuthTokens } from '@modelcontextprotocol/sdk/shared/auth.js';
import * as oidc from 'openid-client';
import { type AdminClient, adminOf, attachment } from '../support/admin-client.js';
import { codeOf, passPages, REDIRECT_URI } from '../support/code-flow.js';
import { type Server, startServer } from '../support/server.js';
import { verifyToken } from '../support/tokens.js';
import { formOn, UserAgent } from '../support/user-agent.js';
import { createUser, createWebApp, giveRole, type User } from '../support/users.js';
import { startMcpServer } from './mcp-server.js';

let server: Server;
let admin: AdminClient;
let user: User;

beforeAll(async () => {
  server = await startServer();
  admin = await adminOf(server);
  user = await createUser(admin, { name: 'Ada Lovelace' });
});

const signInAt = async (url: URL, browser = new UserAgent(server)) =>
  passPages(browser, await browser.get(url.href), user);

describe('openid-client', () => {
  it.each([
    ['confidential', 'query'],
    ['public', 'form_post'],
  ])('signs in to a %s app by %s, reads userinfo, refreshes and signs out', async (type, response_mode) => {
    const api = await admin.createApi(['read', 'write'], { signingAlg: 'ES256' });
    const bye = 'https://app.example.com/bye';
    const app = await createWebApp(admin, [attachment(api, 'read')], { type, postLogoutRedirectUris: [bye] });
    const authentication = type === 'public' ? oidc.None() : oidc.ClientSecretBasic(app.clientSecret);
    const provider = await oidc.discovery(new URL(server.url), app.clientId, undefined, authentication, {
      execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks],
    });
    const checks = {
      pkceCodeVerifier: oidc.randomPKCECodeVerifier(),
      expectedState: oidc.randomState(),
      expectedNonce: oidc.randomNonce(),
      maxAge: 300,
    };
    const url = oidc.buildAuthorizationUrl(provider, {
      redirect_uri: REDIRECT_URI,
      response_mode,
      resource: api.identifier,
      scope: 'openid profile email read write',
      state: checks.expectedState,
      nonce: checks.expectedNonce,
      max_age: '300',
      code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
      code_challenge_method: 'S256',
    });

    const browser = new UserAgent(server);
    const page = await signInAt(url, browser);
    const callback =
      response_mode === 'query'
        ? new URL(page.headers.location!)
        : new Request(REDIRECT_URI, { method: 'POST', body: new URLSearchParams(formOn(page).fields) });
    const tokens = await oidc.authorizationCodeGrant(provider, callback, checks);
    expect(tokens.claims()).toMatchObject({ sub: user.id, aud: app.clientId });
    expect(await oidc.fetchUserInfo(provider, tokens.access_token, user.id)).toMatchObject({
      email: user.email,
      name: user.name,
    });

    const refreshed = await oidc.refreshTokenGrant(provider, tokens.refresh_token!);
    expect(await verifyToken(server, refreshed.access_token, api.identifier)).toMatchObject({
      sub: user.id,
      scope: 'read',
    });

    const logout = oidc.buildEndSessionUrl(provider, {
      id_token_hint: refreshed.id_token!,
      post_logout_redirect_uri: bye,
    });
    expect((await browser.get(logout.href)).headers.location).toBe(bye);
  });
});

describe("the MCP SDK's client, pre-registered", () => {
  it('finds Grantbook from the MCP server, signs in, calls a tool and refreshes', async () => {
    const scopes = ['notes:read', 'notes:write'];
    const mcpUrl = new URL(await startMcpServer(server, scopes));
    const api = await admin.createApi(scopes, { identifier: mcpUrl.href, rbac: true });
    const app = await createWebApp(admin, [attachment(api, ...scopes)], {
      type: 'public',
      requireConsent: true,
      redirectUris: ['http://127.0.0.1/callback'],
    });
    await giveRole(admin, user, [attachment(api, 'notes:read')]);

    const saved: { tokens?: OAuthTokens; verifier?: string; codes: string[] } = { codes: [] };
    const redirectUrl = 'http://127.0.0.1:33418/callback';
    const authProvider: OAuthClientProvider = {
      redirectUrl,
      clientMetadata: { redirect_uris: [redirectUrl] },
      clientInformation: () => ({ client_id: app.clientId }),
      tokens: () => saved.tokens,
      saveTokens: (tokens) => void (saved.tokens = tokens),
      codeVerifier: () => saved.verifier!,
      saveCodeVerifier: (verifier) => void (saved.verifier = verifier),
      redirectToAuthorization: async (url) => void saved.codes.push(codeOf(await signInAt(url))),
    };
    const newTransport = () => new StreamableHTTPClientTransport(mcpUrl, { authProvider });
    const newClient = () => new Client({ name: 'assistant', version: '1.0.0' });

    const unauthorized = newTransport();
    await expect(newClient().connect(unauthorized)).rejects.toThrow(UnauthorizedError);
    await unauthorized.finishAuth(saved.codes[0]!);

    const client = newClient();
    await client.connect(newTransport());
    const whoami = { content: [{ text: `${user.id} may notes:read` }] };
    expect(await client.callTool({ name: 'whoami' })).toMatchObject(whoami);

    saved.tokens = { ...saved.tokens!, access_token: 'no longer accepted' };
    expect(await client.callTool({ name: 'whoami' })).toMatchObject(whoami);
    expect(saved.codes).toHaveLength(1);
    await client.close();
  });
});
