import type { ReactNode } from 'react';
import type { ApiView } from '../../views/apis.js';
import { ISSUER, SERVER_URL } from '../session/issuer.js';
import { Section } from '../ui/page.js';
import { Snippet } from '../ui/values.js';

// Identifiers and scopes may hold quotes, and these texts get pasted into shells and programs.
const inShell = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;
const inScript = (text: string): string => JSON.stringify(text);

function tokenRequest({ identifier }: ApiView): string {
  return [
    `curl ${inShell(`${SERVER_URL}/oauth/token`)}`,
    '-u "$CLIENT_ID:$CLIENT_SECRET"',
    '-d grant_type=client_credentials',
    `--data-urlencode ${inShell(`resource=${identifier}`)}`,
  ].join(' \\\n  ');
}

function verification({ identifier, signingAlg, scopes }: ApiView): string {
  return `import { createRemoteJWKSet, jwtVerify } from "jose";

const jwksUrl = new URL(${inScript(`${SERVER_URL}/oauth/jwks`)});
const keys = createRemoteJWKSet(jwksUrl);

export async function authorize(token, scope${scopes[0] ? ` = ${inScript(scopes[0].name)}` : ''}) {
  const { payload } = await jwtVerify(token, keys, {
    issuer: ${inScript(ISSUER)},
    audience: ${inScript(identifier)},
    algorithms: [${inScript(signingAlg)}],
    typ: "at+jwt",
  });
  if (!payload.scope.split(" ").includes(scope)) {
    throw new Error("insufficient_scope");
  }
  return payload;
}`;
}

export function QuickStart({ api }: { api: ApiView }): ReactNode {
  return (
    <>
      <Section
        title="Get a token"
        about="Use the credentials of an app that is attached to this API. With no scope named, it gets all that it is allowed."
      >
        <Snippet title="curl" code={tokenRequest(api)} />
      </Section>
      <Section
        title="Verify a token"
        about="Grantbook decides which scopes a token carries. Requiring one is your API’s own job."
      >
        <Snippet title="Node.js" code={verification(api)} />
      </Section>
    </>
  );
}
