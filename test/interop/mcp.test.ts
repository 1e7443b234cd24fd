import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { UnauthorizedError, type OAuthClientProvider } from '@modelcontextprotocol/sdk/client/auth.js';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import type { OAuthClientInformationMixed, OAuthTokens } from '@modelcontextprotocol/sdk/shared/auth.js';
import { DocumentHost } from '../self-registration/document-host.js';
import { adminOf, type AdminClient } from '../support/admin-client.js';
import { codeOf, passPages } from '../support/code-flow.js';
import { describeWithProgram } from '../support/external-program.js';
import { freePort } from '../support/free-port.js';
import { bodyOf } from '../support/http.js';
import { PROJECT_ROOT } from '../support/paths.js';
import { Program } from '../support/program.js';
import { makeCertificate } from '../support/redis-tls.js';
import { startServer, type Server } from '../support/server.js';
import { claimsOf } from '../support/tokens.js';
import { UserAgent } from '../support/user-agent.js';
import { createUser, createWebApp, type User } from '../support/users.js';

const EXAMPLE = join(PROJECT_ROOT, 'examples/mcp-server');
const redirectUrl = 'http://127.0.0.1:33418/callback';
const clientMetadata = {
  client_name: 'Assistant',
  redirect_uris: [redirectUrl],
  grant_types: ['authorization_code', 'refresh_token'],
  token_endpoint_auth_method: 'none',
};

// The SDK takes only an https URL as a client id, so the document's host needs a certificate.
describeWithProgram('openssl', "the MCP SDK's client, with the example server and its guide's file", (openssl) => {
  let server: Server;
  let admin: AdminClient;
  let user: User;
  let mcpUrl: URL;
  let host: DocumentHost;

  beforeAll(async () => {
    const [certificate, port] = [await makeCertificate(openssl, 'IP:127.0.0.1'), String(await freePort())];
    host = await DocumentHost.start(certificate);
    server = await startServer({ env: { NODE_EXTRA_CA_CERTS: certificate.file } });
    const example = new Program(process.execPath, [join(EXAMPLE, 'server.js')], {
      env: { ISSUER: server.issuer, PORT: port },
    });
    admin = await adminOf(server);
    user = await createUser(admin);
    bodyOf(
      await admin.put(
        '/config',
        Buffer.from(readFileSync(join(EXAMPLE, 'grantbook.yaml'), 'utf8').replaceAll('4200', port)),
      ),
    );
    await example.waitFor('the MCP server', () => example.stdout.includes('listening'));
    mcpUrl = new URL(`http://127.0.0.1:${port}/mcp`);
  });

  /** Gives the client id that the tokens were issued to. */
  async function listToolsAndRefresh(start: {
    clientMetadataUrl?: string;
    client?: OAuthClientInformationMixed;
  }): Promise<string> {
    const saved: { client?: OAuthClientInformationMixed; tokens?: OAuthTokens; verifier?: string; codes: string[] } = {
      client: start.client,
      codes: [],
    };
    const browser = new UserAgent(server);
    const authProvider: OAuthClientProvider = {
      redirectUrl,
      clientMetadata,
      clientMetadataUrl: start.clientMetadataUrl,
      clientInformation: () => saved.client,
      saveClientInformation: (client) => void (saved.client = client),
      tokens: () => saved.tokens,
      saveTokens: (tokens) => void (saved.tokens = tokens),
      codeVerifier: () => saved.verifier!,
      saveCodeVerifier: (verifier) => void (saved.verifier = verifier),
      redirectToAuthorization: async (url) =>
        void saved.codes.push(codeOf(await passPages(browser, await browser.get(url.href), user))),
    };
    const newTransport = () => new StreamableHTTPClientTransport(mcpUrl, { authProvider });
    const newClient = () => new Client({ name: 'assistant', version: '1.0.0' });

    const unauthorized = newTransport();
    await expect(newClient().connect(unauthorized)).rejects.toThrow(UnauthorizedError);
    await unauthorized.finishAuth(saved.codes[0]!);
    const client = newClient();
    await client.connect(newTransport());
    expect((await client.listTools()).tools.map(({ name }) => name)).toEqual(['whoami', 'list_notes', 'add_note']);

    const first = saved.tokens!;
    saved.tokens = { ...first, access_token: 'no-longer-accepted' };
    expect(await client.callTool({ name: 'whoami' })).toMatchObject({
      content: [{ text: `${user.id} may notes:read notes:write` }],
    });
    expect(saved.tokens.refresh_token).not.toBe(first.refresh_token);
    expect(saved.codes).toHaveLength(1);
    await client.close();
    return claimsOf(saved.tokens.access_token).client_id;
  }

  it('registers itself, lists the tools and refreshes', async () => {
    expect(await listToolsAndRefresh({})).toMatch(/^dcr_/);
  });

  it('does the same by a document', async () => {
    const clientMetadataUrl = host.publish(clientMetadata);
    expect(await listToolsAndRefresh({ clientMetadataUrl })).toBe(clientMetadataUrl);
  });

  it('does the same as an app that an admin registered', async () => {
    const apis = [{ audience: mcpUrl.href, scopes: ['notes:read', 'notes:write'] }];
    const { clientId } = await createWebApp(admin, apis, {
      type: 'public',
      redirectUris: ['http://127.0.0.1/callback'],
    });
    expect(await listToolsAndRefresh({ client: { client_id: clientId } })).toBe(clientId);
  });
});
