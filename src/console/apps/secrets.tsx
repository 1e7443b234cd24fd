import { KeyRound, Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { needsNoSecret } from '../../domain/workloads.js';
import type { AppView, SecretView } from '../../views/apps.js';
import { useConfigPages } from '../data/queries.js';
import { gain, listed } from '../forms/access-warning.js';
import { useCommand } from '../forms/command.js';
import type { Confirmation } from '../forms/confirmation.js';
import { Field } from '../forms/fields.js';
import { AddButton, type Closable, FormDialog } from '../forms/form-dialog.js';
import { ProblemNotice } from '../forms/form.js';
import { TimeInput } from '../forms/moment-field.js';
import { useCanWrite } from '../session/permissions.js';
import { pathOf } from '../state/address.js';
import { Button, IconButton } from '../ui/button.js';
import { Notice } from '../ui/notice.js';
import { Empty } from '../ui/states.js';
import { PagedTable } from '../ui/table.js';
import { Badge, formatTime, LastUsed, Time } from '../ui/values.js';
import { forgetSecret, rememberSecret } from './new-secrets.js';
import { SecretDialog } from './secret-dialog.js';

const hasExpired = ({ expiresAt }: SecretView): boolean => expiresAt !== null && Date.parse(expiresAt) < Date.now();

function removalOf(secret: SecretView, app: AppView, all: SecretView[]): Confirmation {
  const isLast = !needsNoSecret(app) && all.every((other) => other.id === secret.id || hasExpired(other));
  const effect = isLast
    ? 'The app has no other valid secret, and cannot authenticate until you add one.'
    : 'Whatever still uses it can get no more tokens.';
  return {
    title: isLast ? 'Remove the last secret?' : 'Remove this secret?',
    action: 'Remove secret',
    consequence: `Secret ${secret.id} of ${app.name}, created ${formatTime(secret.createdAt)}. ${effect}`,
  };
}

const END_TOKENS = {
  title: 'End all of this app’s tokens?',
  action: 'End tokens',
  consequence:
    'Its tokens and grants end for good, and its users must sign in again. An API that verifies offline accepts a token until it expires.',
};

export function Secrets({ app }: { app: AppView }): ReactNode {
  const { clientId, revision } = app;
  const path = `${pathOf('app', clientId)}/secrets`;
  const [pages, runner, canWrite] = [useConfigPages<SecretView>(path), useCommand(), useCanWrite()];
  const secrets = pages.data?.pages.flatMap(({ items }) => items) ?? [];
  const [hasRemoved, setHasRemoved] = useState(false);
  const remove = (secret: SecretView): void =>
    runner.run({
      method: 'DELETE',
      path: `${path}/${secret.id}`,
      revision,
      confirm: removalOf(secret, app, secrets),
      done: 'Secret removed.',
      onDone() {
        forgetSecret(clientId, secret.id);
        setHasRemoved(true);
      },
    });
  const endTokens = (): void =>
    runner.run({
      method: 'DELETE',
      path: `${pathOf('app', clientId)}/tokens`,
      confirm: END_TOKENS,
      done: 'Tokens ended.',
      onDone: () => setHasRemoved(false),
    });
  return (
    <>
      <div className="toolbar">
        <p className="muted">
          Several secrets can be valid at once. To rotate, add one, deploy it, then remove the old one.
        </p>
        <AddButton label="Add secret" dialog={AddSecret} given={{ app, path }} />
      </div>
      <ProblemNotice problem={runner.problem} />
      {hasRemoved && canWrite && (
        <Notice tone="warning">
          The tokens that the removed secret obtained still work. If it leaked, end them too.
          <div>
            <Button kind="caution" onClick={endTokens}>
              End all tokens
            </Button>
          </div>
        </Notice>
      )}
      <PagedTable<SecretView>
        label="Secrets"
        pages={pages}
        empty={
          <Empty icon={KeyRound} title="No secrets">
            {needsNoSecret(app)
              ? 'This app proves itself with a key, or as a workload.'
              : 'This app cannot authenticate until it has one.'}
          </Empty>
        }
        columns={{
          'Secret ID': ({ id }) => <code>{id}</code>,
          Created: ({ createdAt }) => <Time value={createdAt} />,
          'Last used': ({ lastUsedAt }) => <LastUsed at={lastUsedAt} />,
          Expires: (secret) =>
            secret.expiresAt ? (
              <span className="row">
                <Time value={secret.expiresAt} />
                {hasExpired(secret) && <Badge tone="danger">Expired</Badge>}
              </span>
            ) : (
              'Never'
            ),
          ...(canWrite && {
            Actions: (secret) => (
              <IconButton icon={Trash2} label={`Remove secret ${secret.id}`} onClick={() => remove(secret)} />
            ),
          }),
        }}
      />
    </>
  );
}

function AddSecret({ app, path, onClose }: Closable & { app: AppView; path: string }): ReactNode {
  const { clientId } = app;
  const audiences = [...new Set([...app.apis.map(({ audience }) => audience), ...app.serves])];
  const runner = useCommand();
  const [expiresAt, setExpiresAt] = useState('');
  const [secret, setSecret] = useState<string>();
  if (secret) return <SecretDialog clientId={clientId} secret={secret} onClose={onClose} />;
  const add = (): void =>
    runner.run<SecretView & { clientSecret: string }>({
      method: 'POST',
      path,
      body: { expiresAt: expiresAt || null },
      effects: [audiences.length > 0 && gain(`Whoever holds it can act as ${app.name} on ${listed(audiences)}.`)],
      wording: { title: 'A new secret gives access', action: 'Generate secret', cancel: 'Back' },
      done: 'Secret added.',
      onDone({ id, clientSecret }) {
        rememberSecret(clientId, clientSecret, id);
        setSecret(clientSecret);
      },
    });
  return (
    <FormDialog title="Add a secret" action="Generate" runner={runner} onSubmit={add} onClose={onClose}>
      <Field
        label="Expires"
        name="expiresAt"
        hint="Leave it empty for a secret that does not expire. The other secrets stay valid."
      >
        {(control) => <TimeInput {...control} value={expiresAt} onChange={setExpiresAt} />}
      </Field>
    </FormDialog>
  );
}
