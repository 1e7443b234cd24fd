import type { ReactNode } from 'react';
import type { TokenRequest } from '../../data/token-endpoint.js';
import { CopyField } from '../../forms/fields.js';
import { Notice } from '../../ui/notice.js';
import { Chips, count, formatSeconds, Snippet, Time } from '../../ui/values.js';
import { WhyLink } from './why-link.js';

interface Claims {
  sub: string;
  aud: string | string[];
  scope?: string;
  iat: number;
  exp: number;
}

/** One part of a JWT. It came straight from the server, so its signature is not checked. */
function decoded(part = ''): unknown {
  const bytes = Uint8Array.from(atob(part.replaceAll('-', '+').replaceAll('_', '/')), (byte) => byte.charCodeAt(0));
  return JSON.parse(new TextDecoder().decode(bytes));
}

export function Issued({ token, request }: { token: string; request: TokenRequest }): ReactNode {
  const [header, payload] = token.split('.', 2).map(decoded);
  const { sub, aud, scope, iat, exp } = payload as Claims;
  const scopes = scope ? scope.split(' ') : [];
  const dropped = request.scopes.filter((name) => !scopes.includes(name));
  return (
    <>
      <Notice tone={dropped.length > 0 ? 'warning' : 'success'}>
        <strong>Issued with {count(scopes.length, 'scope')}</strong>
        {dropped.length > 0 && (
          <p>
            Asked for but left out: {dropped.join(', ')}. <WhyLink request={request} />
          </p>
        )}
      </Notice>
      <CopyField
        label="Access token"
        value={token}
        hint={
          <>
            Send it to your API in the header <code>Authorization: Bearer &lt;token&gt;</code>.
          </>
        }
      />
      <dl className="claims">
        <dt>Subject</dt>
        <dd>
          <code>{sub}</code>
        </dd>
        <dt>Audience</dt>
        <dd>
          <code>{[aud].flat().join(', ')}</code>
        </dd>
        <dt>Scopes</dt>
        <dd>
          <Chips items={scopes} />
        </dd>
        <dt>Expires</dt>
        <dd>
          <Time value={new Date(exp * 1000).toISOString()} />, after {formatSeconds(exp - iat)}
        </dd>
      </dl>
      <Snippet title="Header" code={JSON.stringify(header, null, 2)} />
      <Snippet title="Claims" code={JSON.stringify(payload, null, 2)} />
    </>
  );
}
