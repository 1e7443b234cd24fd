// An MCP server that trusts Grantbook. It needs no secret, and knows nothing of the clients that call it.
import { InvalidTokenError } from '@modelcontextprotocol/sdk/server/auth/errors.js';
import { requireBearerAuth } from '@modelcontextprotocol/sdk/server/auth/middleware/bearerAuth.js';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import express from 'express';
import { createRemoteJWKSet, jwtVerify } from 'jose';
import { z } from 'zod';

const { ISSUER = 'http://127.0.0.1:4000', PORT = '4200' } = process.env;
const origin = `http://127.0.0.1:${PORT}`;
const resource = `${origin}/mcp`;
const METADATA_PATH = '/.well-known/oauth-protected-resource/mcp';

const keys = createRemoteJWKSet(new URL(`${ISSUER.replace(/\/$/, '')}/oauth/jwks`));
const notesByUser = new Map();

async function verifyAccessToken(token) {
  // The audience is what keeps out a token that was meant for another server.
  const checks = { issuer: ISSUER, audience: resource, typ: 'at+jwt' };
  const { payload } = await jwtVerify(token, keys, checks).catch(() => {
    throw new InvalidTokenError('The token is expired, or is not for this server');
  });
  if (payload.cnf) throw new InvalidTokenError('This server does not check DPoP proofs');
  const { client_id: clientId, scope, exp: expiresAt, sub } = payload;
  return { token, clientId, scopes: scope.split(' '), expiresAt, extra: { sub } };
}

/** A caller sees only the tools that its token has the scope for. */
function toolsFor({ scopes, extra: { sub } }) {
  const server = new McpServer({ name: 'notes', version: '1.0.0' });
  const notes = notesByUser.get(sub) ?? [];
  const say = (text) => ({ content: [{ type: 'text', text }] });

  server.registerTool('whoami', { description: 'Say who is calling' }, () => say(`${sub} may ${scopes.join(' ')}`));
  if (scopes.includes('notes:read'))
    server.registerTool('list_notes', { description: 'List your notes' }, () => say(notes.join('\n')));
  if (scopes.includes('notes:write'))
    server.registerTool('add_note', { description: 'Add a note', inputSchema: { text: z.string() } }, ({ text }) => {
      notesByUser.set(sub, [...notes, text]);
      return say('Added.');
    });
  return server;
}

const app = express();

// RFC 9728. A 401 points here, and this points to Grantbook.
app.get(METADATA_PATH, (_request, response) => {
  response.json({ resource, authorization_servers: [ISSUER], scopes_supported: ['notes:read', 'notes:write'] });
});

app.use('/mcp', requireBearerAuth({ verifier: { verifyAccessToken }, resourceMetadataUrl: origin + METADATA_PATH }));
app.post('/mcp', express.json(), async (request, response) => {
  const transport = new StreamableHTTPServerTransport({ enableJsonResponse: true });
  await toolsFor(request.auth).connect(transport);
  await transport.handleRequest(request, response, request.body);
});
app.all('/mcp', (_request, response) => response.status(405).set('allow', 'POST').end());

app.listen(Number(PORT), '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`MCP server listening on ${resource}`);
});
