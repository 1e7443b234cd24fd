import type { ReactNode } from 'react';
import { TOKEN_EXCHANGE } from '../../../domain/entities.js';
import type { AppView } from '../../../views/apps.js';
import { pathOf } from '../../state/address.js';
import { Link } from '../../ui/link.js';
import { Notice } from '../../ui/notice.js';
import { Snippet } from '../../ui/values.js';
import { signInCommands } from './snippets.js';

/** What to do for an app that cannot get a token for itself. */
export function SignInSteps({ app, audience }: { app: AppView; audience?: string }): ReactNode {
  const settings = <Link to={pathOf('app', app.clientId)}>its settings</Link>;
  if (!app.grantTypes.includes('authorization_code'))
    return (
      <Notice>
        <p>
          {app.grantTypes.includes(TOKEN_EXCHANGE)
            ? 'This app only trades other tokens for new ones, so it cannot be tried here.'
            : 'This app has no grant type with which to get a first token.'}{' '}
          Turn on {app.type === 'public' ? 'Authorization code' : 'Client credentials'} in {settings} if it needs that.
        </p>
      </Notice>
    );

  const [redirectUri] = app.redirectUris;
  const commands = redirectUri && signInCommands(app, redirectUri, audience);
  return (
    <>
      <Notice>
        {app.type === 'public' ? (
          <p>A public app has no secret, so it gets a token only when a user signs in.</p>
        ) : (
          <p>
            This app gets a token only when a user signs in. If it also acts for itself, turn on Client credentials in{' '}
            {settings}.
          </p>
        )}
        {!commands && <p>Before anyone can sign in, add a redirect URI in {settings}.</p>}
      </Notice>
      {commands && (
        <>
          <p>Run this, open the address that it prints, and sign in as a user.</p>
          <Snippet title="1. Sign in" code={commands.start} />
          <p>
            The browser ends at <code>{redirectUri}</code>. Keep the app stopped, or it will use up the code. In the
            same shell, set <code>CODE</code> to the <code>code</code> in that address
            {app.type !== 'public' && (
              <>
                {' '}
                and <code>CLIENT_SECRET</code> to the app’s secret
              </>
            )}
            , and run this straight away.
          </p>
          <Snippet title="2. Redeem the code" code={commands.finish} />
          <p>
            To see why the token has the scopes that it has, <Link to="/explain/token">paste it into Explain</Link>.
          </p>
        </>
      )}
    </>
  );
}
