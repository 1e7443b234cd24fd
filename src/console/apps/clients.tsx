import { Ban } from 'lucide-react';
import type { ReactNode } from 'react';
import type { AppView, SelfRegisteredClientView } from '../../views/apps.js';
import { gain, listEffects, loss } from '../forms/access-warning.js';
import { useCommand, type Command } from '../forms/command.js';
import { Editor } from '../forms/editor.js';
import { LinesField, linesOf, Switch } from '../forms/fields.js';
import { ProblemNotice } from '../forms/form.js';
import { useCanWrite } from '../session/permissions.js';
import { pathOf, useAt } from '../state/address.js';
import { Button, IconButton } from '../ui/button.js';
import { Section } from '../ui/page.js';
import { SearchableList } from '../ui/searchable-list.js';
import { Empty } from '../ui/states.js';
import { Table } from '../ui/table.js';
import { Badge, Chips, Time } from '../ui/values.js';

interface Values {
  selfRegistration: readonly string[];
  dynamic: boolean;
}

const valuesOf = ({ selfRegistration }: AppView): Values => ({
  selfRegistration: selfRegistration?.hosts ?? [],
  dynamic: selfRegistration?.dynamic ?? false,
});

export function SelfRegisteredClients({ app }: { app: AppView }): ReactNode {
  const isPast = Boolean(useAt());
  const save = (changes: Partial<Values>, values: Values, loaded: Values): Command<unknown> => {
    const hosts = values.selfRegistration.flatMap(linesOf);
    return {
      method: 'PATCH',
      path: pathOf('app', app.clientId),
      body: { selfRegistration: { hosts, dynamic: values.dynamic } },
      effects: [
        ...listEffects('the hosts whose clients may ask users for this app’s scopes', loaded.selfRegistration, hosts),
        changes.dynamic === true && gain('Anyone can register a client, and ask users for this app’s scopes.'),
        changes.dynamic === false && loss('The clients that registered themselves get no more tokens.'),
      ],
      done: 'Self-registration updated.',
    };
  };
  return (
    <>
      <Editor entity={app} valuesOf={valuesOf} save={save}>
        {(bind) => (
          <Section
            title="Self-registration"
            about="Lets MCP clients and other tools borrow this app’s APIs and settings. Users are always asked first."
          >
            <LinesField
              label="Hosts of client documents"
              hint="One on each line, such as claude.ai, or * for any host."
              {...bind('selfRegistration')}
            />
            <Switch
              label="Dynamic registration"
              hint="Any client can register at /oauth/register. Only one app can have this on."
              {...bind('dynamic')}
            />
          </Section>
        )}
      </Editor>
      <ClientLists app={app} showsClients={!isPast && app.selfRegistration !== null} />
    </>
  );
}

const BLOCKING = { title: 'Block this client?', action: 'Block client' };

function ClientLists({ app, showsClients }: { app: AppView; showsClients: boolean }): ReactNode {
  const [runner, canWrite] = [useCommand(), useCanWrite()];
  const patch = { method: 'PATCH', path: pathOf('app', app.clientId), revision: app.revision } as const;
  const block = ({ clientId, source }: SelfRegisteredClientView): void =>
    runner.run({
      ...patch,
      body: { blockedClients: [...app.blockedClients, clientId] },
      confirm: {
        ...BLOCKING,
        consequence: `Its tokens and grants end at once.${source === 'registration' ? ' It can register again under a new id, and users must then allow it again.' : ''}`,
      },
      done: 'Client blocked.',
    });
  const unblock = (clientId: string): void =>
    runner.run({
      ...patch,
      body: { blockedClients: app.blockedClients.filter((each) => each !== clientId) },
      effects: [gain(`${clientId} can ask users for access again.`)],
      done: 'Client unblocked.',
    });

  return (
    <>
      <ProblemNotice problem={runner.problem} />
      {showsClients && (
        <SearchableList<SelfRegisteredClientView>
          plural="clients"
          path={`${patch.path}/clients`}
          empty={<Empty title="No client has come yet">One with a document is listed from its first sign-in.</Empty>}
          columns={{
            'Name (unverified)': ({ name, clientId, blocked }) => (
              <>
                <span className="row">
                  <bdi>{name ?? 'Unnamed'}</bdi> {blocked && <Badge tone="danger">Blocked</Badge>}
                </span>
                <small>{clientId}</small>
              </>
            ),
            'Redirect URIs': ({ redirectUris }) => <Chips items={redirectUris} limit={3} />,
            'Last sign-in': ({ lastSignInAt }) => (lastSignInAt ? <Time value={lastSignInAt} /> : 'Never'),
            ...(canWrite && {
              Actions: (client) =>
                !client.blocked && (
                  <IconButton
                    icon={Ban}
                    label={`Block ${client.name ?? client.clientId}`}
                    onClick={() => block(client)}
                  />
                ),
            }),
          }}
        />
      )}
      {app.blockedClients.length > 0 && (
        <div className="panel">
          <Table<string>
            label="Blocked clients"
            items={app.blockedClients}
            columns={{
              'Blocked client': (clientId) => <code>{clientId}</code>,
              ...(canWrite && { Actions: (clientId) => <Button onClick={() => unblock(clientId)}>Unblock</Button> }),
            }}
          />
        </div>
      )}
    </>
  );
}
