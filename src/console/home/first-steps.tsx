import { Check, ChevronRight } from 'lucide-react';
import type { ReactNode } from 'react';
import { BUILT_IN_CLIENT_IDS, BUILT_IN_ROLES } from '../../domain/built-ins.js';
import type { AppView } from '../../views/apps.js';
import type { FirstSteps } from '../../views/overview.js';
import type { Page } from '../../views/page.js';
import type { RoleView } from '../../views/roles.js';
import { useRead } from '../data/queries.js';
import { pathOf, useAt } from '../state/address.js';
import { Link } from '../ui/link.js';
import { Badge } from '../ui/values.js';

const STEPS: [keyof FirstSteps, title: string, detail: string][] = [
  ['api', 'Register an API', 'Name the backend that you want to protect, and list its scopes.'],
  ['app', 'Create an app', 'An app is whatever asks for tokens: a service, a website or a script.'],
  ['attachment', 'Attach the API to the app', 'Tick the scopes that the app may have. It can then get a token.'],
  ['role', 'Create a role', 'A role is a set of scopes for the people who sign in.'],
  ['assignment', 'Give the role to a user', 'Then turn on the API’s access by role, or roles do not count.'],
];

/** The admin's oldest own entity, which a page one longer than the built-in ones must hold. */
function useFirstOwn<Entity extends { builtIn: boolean }>(path: string, builtIns: number): Entity | undefined {
  return useRead<Page<Entity>>(path, { limit: builtIns + 1, at: useAt() }).data?.items.find(({ builtIn }) => !builtIn);
}

export function FirstStepList({ done }: { done: FirstSteps }): ReactNode {
  const app = useFirstOwn<AppView>('/apps', BUILT_IN_CLIENT_IDS.length);
  const role = useFirstOwn<RoleView>('/roles', Object.keys(BUILT_IN_ROLES).length);
  const places: Record<keyof FirstSteps, string> = {
    api: '/apis',
    app: '/apps',
    attachment: app ? `${pathOf('app', app.clientId)}/apis` : '/apps',
    role: '/roles',
    assignment: role ? `${pathOf('role', role.id)}/users` : '/roles',
  };
  const next = STEPS.find(([step]) => !done[step])?.[0];
  return (
    <section className="panel" aria-labelledby="first-steps">
      <header className="panel-head row spread">
        <h2 id="first-steps">First steps</h2>
        <Badge tone={next ? 'info' : 'success'}>
          {STEPS.filter(([step]) => done[step]).length} of {STEPS.length} done
        </Badge>
      </header>
      <ol className="first-steps">
        {STEPS.map(([step, title, detail], index) => (
          <li key={step}>
            <Link to={places[step]} aria-current={step === next ? 'step' : undefined}>
              {done[step] ? (
                <span className="mark success" role="img" aria-label="Done">
                  <Check aria-hidden />
                </span>
              ) : (
                <span className="mark">{index + 1}</span>
              )}
              <span className="what">
                <strong>{title}</strong>
                {!done[step] && <small>{detail}</small>}
              </span>
              <ChevronRight aria-hidden />
            </Link>
          </li>
        ))}
      </ol>
    </section>
  );
}
