import { History } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { AppView } from '../../../views/apps.js';
import { useAt } from '../../state/address.js';
import { Section } from '../../ui/page.js';
import { Empty } from '../../ui/states.js';
import { newSecretOf } from '../new-secrets.js';
import { ClientCredentials } from './client-credentials.js';
import { RequestCode } from './request-code.js';
import { SignInSteps } from './sign-in-steps.js';

export const actsForItself = (app: AppView): boolean => app.grantTypes.includes('client_credentials');

interface Props {
  app?: AppView;
  audience?: string;
  /** The field that picks the app or the API, whichever the page is not about. */
  children: ReactNode;
}

/** Gets a real token for one app and one API, and writes the code that does the same. */
export function TokenTest({ app, audience, children }: Props): ReactNode {
  // Each is kept with what it was given for, so that a secret is never sent or shown as another app's.
  const [typed, setTyped] = useState<{ clientId: string; secret: string }>();
  const [ticked, setTicked] = useState<{ audience: string; scopes: readonly string[] }>();
  const clientId = app?.clientId ?? '';
  const offered = newSecretOf(clientId);
  const secret = typed?.clientId === clientId ? typed.secret : (offered ?? '');
  const scopes = ticked && ticked.audience === audience ? ticked.scopes : [];
  const request = app && audience && actsForItself(app) ? { clientId, audience, scopes } : undefined;
  return (
    <>
      <Section title="Get a token" about="A real request to the token endpoint, just as the app would make it.">
        {children}
        {app && !actsForItself(app) && <SignInSteps app={app} audience={audience} />}
        {app && request && (
          <ClientCredentials
            key={`${clientId} ${audience}`}
            app={app}
            request={request}
            onScopes={(chosen) => setTicked({ audience: request.audience, scopes: chosen })}
            secret={{ value: secret, onChange: (text) => setTyped({ clientId, secret: text }) }}
            isSecretNew={secret === offered}
          />
        )}
      </Section>
      {request && <RequestCode key={clientId} request={request} secret={secret} />}
    </>
  );
}

export function OnlyInThePresent({ children }: { children: ReactNode }): ReactNode {
  if (!useAt()) return children;
  return (
    <div className="panel">
      <Empty icon={History} title="No tokens are issued in the past">
        Return to the present to get one. Explain can tell what a request would have got at this moment.
      </Empty>
    </div>
  );
}
