import type { AppView } from '../../../views/apps.js';
import { parametersOf, TOKEN_URL, type TokenRequest } from '../../data/token-endpoint.js';
import { SERVER_URL } from '../../session/issuer.js';

// Ids, identifiers, scopes and secrets may hold quotes, and these texts get pasted into shells and programs.
const inShell = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;
/** A JSON string is also one in JavaScript and in Python. */
export const inCode = (text: string): string => JSON.stringify(text);

const fromShell = (name: string, variable: string): string => `"${name}=$${variable}"`;

function curl(parameters: Record<string, string>, quoted: string[]): string {
  const fields = [...Object.entries(parameters).map(([name, value]) => inShell(`${name}=${value}`)), ...quoted];
  return [`curl ${inShell(TOKEN_URL)}`, ...fields.map((field) => `--data-urlencode ${field}`)].join(' \\\n  ');
}

/** Without a secret, the code reads it from the variable CLIENT_SECRET. */
type Writer = (request: TokenRequest, secret?: string) => string;

const inCurl: Writer = (request, secret) =>
  curl(parametersOf(request), [
    secret ? inShell(`client_secret=${secret}`) : fromShell('client_secret', 'CLIENT_SECRET'),
  ]);

const inNode: Writer = (request, secret) => {
  const fields = Object.entries(parametersOf(request)).map(([name, value]) => `    ${name}: ${inCode(value)},`);
  return `const response = await fetch(${inCode(TOKEN_URL)}, {
  method: "POST",
  body: new URLSearchParams({
${fields.join('\n')}
    client_secret: ${secret ? inCode(secret) : 'process.env.CLIENT_SECRET'},
  }),
});
const answer = await response.json();
if (!response.ok) throw new Error(answer.error_description);
console.log(answer.access_token);`;
};

const inPython: Writer = (request, secret) => {
  const fields = Object.entries(parametersOf(request)).map(([name, value]) => `    "${name}": ${inCode(value)},`);
  return `import json${secret ? '' : ', os'}
from urllib.parse import urlencode
from urllib.request import urlopen

form = urlencode({
${fields.join('\n')}
    "client_secret": ${secret ? inCode(secret) : 'os.environ["CLIENT_SECRET"]'},
})
with urlopen(${inCode(TOKEN_URL)}, form.encode()) as response:
    print(json.load(response)["access_token"])`;
};

export const TOKEN_SNIPPETS = { curl: inCurl, 'Node.js': inNode, Python: inPython };
export type Language = keyof typeof TOKEN_SNIPPETS;

/** The code flow with PKCE, by hand: commands that print the sign-in address, and one that redeems the code. */
export function signInCommands(
  app: AppView,
  redirectUri: string,
  audience?: string,
): { start: string; finish: string } {
  const shared = { client_id: app.clientId, redirect_uri: redirectUri };
  const scopes = app.apis.find((api) => api.audience === audience)?.scopes ?? [];
  const query = new URLSearchParams({
    response_type: 'code',
    ...shared,
    scope: ['openid', ...scopes].join(' '),
    ...(audience && { resource: audience }),
    code_challenge_method: 'S256',
  });
  return {
    start: `VERIFIER=$(openssl rand -hex 32)
CHALLENGE=$(printf %s "$VERIFIER" | openssl dgst -sha256 -binary |
  openssl base64 | tr '+/' '-_' | tr -d '=')
echo ${inShell(`${SERVER_URL}/oauth/authorize?${query}&code_challenge=`)}"$CHALLENGE"`,
    finish: curl({ grant_type: 'authorization_code', ...shared }, [
      fromShell('code', 'CODE'),
      fromShell('code_verifier', 'VERIFIER'),
      ...(app.type === 'public' ? [] : [fromShell('client_secret', 'CLIENT_SECRET')]),
    ]),
  };
}
