import type { ReactNode } from 'react';
import type { ApiView } from '../../views/apis.js';
import { inCode } from '../apps/token-test/snippets.js';
import { ISSUER, SERVER_URL } from '../session/issuer.js';
import { Section } from '../ui/page.js';
import { Snippet } from '../ui/values.js';

function verification({ identifier, signingAlg, scopes, tokenProfile }: ApiView): string {
  return `import { createRemoteJWKSet, jwtVerify } from "jose";

const jwksUrl = new URL(${inCode(`${SERVER_URL}/oauth/jwks`)});
const keys = createRemoteJWKSet(jwksUrl);

export async function authorize(token, scope${scopes[0] ? ` = ${inCode(scopes[0].name)}` : ''}) {
  const { payload } = await jwtVerify(token, keys, {
    issuer: ${inCode(ISSUER)},
    audience: ${inCode(identifier)},
    algorithms: [${inCode(signingAlg)}],
    typ: ${inCode(tokenProfile === 'jwt' ? 'JWT' : 'at+jwt')},
  });
  if (payload.cnf) {
    throw new Error("This token is bound to a key: check its DPoP proof");
  }
  if (!payload.scope.split(" ").includes(scope)) {
    throw new Error("insufficient_scope");
  }
  return payload;
}`;
}

export function Verification({ api }: { api: ApiView }): ReactNode {
  return (
    <Section
      title="Verify a token"
      about="Grantbook decides which scopes a token carries. Requiring one is your API’s own job."
    >
      <Snippet title="Node.js, with jose" code={verification(api)} />
    </Section>
  );
}
