import { type ReactNode, useState } from 'react';
import type { ExpiringSecret } from '../../views/overview.js';
import { pathOf, useAt } from '../state/address.js';
import { Button } from '../ui/button.js';
import { Link } from '../ui/link.js';
import { Badge, Time } from '../ui/values.js';

const SHOWN_AT_FIRST = 5;

export function ExpiringSecrets({ secrets }: { secrets: ExpiringSecret[] }): ReactNode {
  const [shown, setShown] = useState(SHOWN_AT_FIRST);
  return (
    <section className="panel" aria-labelledby="expiring-secrets">
      <h2 id="expiring-secrets" className="panel-head">
        Secrets about to expire
      </h2>
      {secrets.length === 0 ? (
        <p className="padded muted">No secret expires in the next 30 days.</p>
      ) : (
        <ul className="entries">
          {secrets.slice(0, shown).map((secret) => (
            <Secret key={`${secret.clientId} ${secret.secretId}`} {...secret} />
          ))}
        </ul>
      )}
      {secrets.length > shown && (
        <div className="more">
          <Button onClick={() => setShown(Infinity)}>Show {secrets.length - shown} more</Button>
        </div>
      )}
    </section>
  );
}

function Secret({ clientId, appName, expiresAt, hasSuccessor }: ExpiringSecret): ReactNode {
  const [now] = useState(Date.now);
  // Today's clock says nothing about a moment in the past.
  const hasExpired = !useAt() && Date.parse(expiresAt) <= now;
  return (
    <li>
      <span className="what">
        <Link className="name" to={`${pathOf('app', clientId)}/secrets`}>
          {appName}
        </Link>
        <small>
          <Time value={expiresAt} />
        </small>
      </span>
      {hasSuccessor ? (
        <Badge>Has a later one</Badge>
      ) : (
        <Badge tone={hasExpired ? 'danger' : 'warning'}>{hasExpired ? 'Expired' : 'Needs a new one'}</Badge>
      )}
    </li>
  );
}
