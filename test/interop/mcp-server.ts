import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { onCleanUp } from '../support/clean-up.js';
import { verifyToken } from '../support/tokens.js';
import type { Site } from '../support/user-agent.js';

const METADATA_PATH = '/.well-known/oauth-protected-resource/mcp';

/** An MCP server that publishes RFC 9728 metadata, and whose one tool tells callers who they are. Gives its URL. */
export async function startMcpServer(grantbook: Site, scopes: string[]): Promise<string> {
  const http = createServer((request, response) => void answer(request, response)).listen(0, '127.0.0.1');
  await once(http, 'listening');
  onCleanUp(() => http.close().closeAllConnections());
  const origin = `http://127.0.0.1:${(http.address() as AddressInfo).port}`;
  const resource = `${origin}/mcp`;

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    if (request.url === METADATA_PATH) {
      const metadata = { resource, authorization_servers: [grantbook.issuer], scopes_supported: scopes };
      return response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(metadata));
    }
    const token = request.headers.authorization?.replace('Bearer ', '') ?? '';
    const claims = await verifyToken(grantbook, token, resource).catch(() => undefined);
    if (!claims) {
      return response
        .writeHead(401, { 'www-authenticate': `Bearer resource_metadata="${origin}${METADATA_PATH}"` })
        .end();
    }
    if (request.method !== 'POST') return response.writeHead(405).end();

    const server = new McpServer({ name: 'notes', version: '1.0.0' });
    server.registerTool('whoami', {}, () => ({
      content: [{ type: 'text', text: `${claims.sub} may ${claims.scope}` }],
    }));
    const transport = new StreamableHTTPServerTransport({ enableJsonResponse: true });
    await server.connect(transport);
    return transport.handleRequest(request, response);
  }

  return resource;
}
