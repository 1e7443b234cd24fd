import { type ReactNode, useState } from 'react';
import type { WebhookTest } from '../../commands/webhooks.js';
import type { WebhookStatus } from '../../queries/webhooks.js';
import { useCommand } from '../forms/command.js';
import { useDraft } from '../forms/draft.js';
import { Editor } from '../forms/editor.js';
import { LinesField, linesOf, secondsOf, Switch, TextField } from '../forms/fields.js';
import { Form } from '../forms/form.js';
import { useCanWrite } from '../session/permissions.js';
import { pathOf } from '../state/address.js';
import { type EntityLayout, EntityPage } from '../templates/entity-page.js';
import { Button } from '../ui/button.js';
import { Notice } from '../ui/notice.js';
import { Section } from '../ui/page.js';
import { count, formatTime, Time } from '../ui/values.js';
import { WebhookBadge } from './list.js';

const layout = (webhook: WebhookStatus): EntityLayout => ({
  title: webhook.url,
  about: 'Webhook',
  badges: <WebhookBadge webhook={webhook} />,
  tabs: {
    Delivery: webhook.lag !== undefined && <Delivery webhook={webhook} />,
    Settings: <Settings webhook={webhook} />,
  },
  deletion: {
    title: 'Delete this webhook?',
    action: 'Delete webhook',
    consequence: 'Events that it has not been sent yet never will be.',
    done: 'Webhook deleted.',
  },
});

export function WebhookPage(): ReactNode {
  return <EntityPage kind="webhook" listName="Webhooks" layout={layout} />;
}

function Delivery({
  webhook: { id, lag = 0, position, lastDeliveredAt, lastError, lastErrorAt },
}: {
  webhook: WebhookStatus;
}): ReactNode {
  const [runner, canWrite] = [useCommand(), useCanWrite()];
  const [test, setTest] = useState<WebhookTest>();
  const [{ fromRevision }, bind] = useDraft({ fromRevision: '' }, runner.clearErrors);
  const path = pathOf('webhook', id);
  const replay = (): void =>
    runner.run({
      method: 'POST',
      path: `${path}/replay`,
      body: { fromRevision: secondsOf(fromRevision) },
      done: 'Replay started.',
    });
  return (
    <Form problem={runner.problem} isReadOnly={!canWrite} onSubmit={replay}>
      <Section title="Delivery" about="Events are sent in order, and each is tried until it is accepted.">
        <p>
          {lag === 0 ? 'It is up to date' : `It is ${count(lag, 'revision')} behind`}, at revision {position}.
          {lastDeliveredAt && ` The last delivery was ${formatTime(lastDeliveredAt)}.`}
        </p>
        {lastError && (
          <Notice tone="warning">
            {lastError} {lastErrorAt && <Time value={lastErrorAt} />}
          </Notice>
        )}
        {test && (
          <Notice tone={test.delivered ? 'success' : 'danger'}>
            {test.error ?? 'The receiver accepted the test.'}
          </Notice>
        )}
        {canWrite && (
          <div>
            <Button
              isPending={runner.isPending}
              onClick={() =>
                runner.run<WebhookTest>({ method: 'POST', path: `${path}/test`, done: 'Test sent.', onDone: setTest })
              }
            >
              Send a test
            </Button>
          </div>
        )}
      </Section>
      {canWrite && (
        <Section title="Replay" about="Send earlier events again, or the history from before the webhook was added.">
          <TextField label="From revision" className="short" inputMode="numeric" {...bind('fromRevision')} />
          <div>
            <Button type="submit">Replay</Button>
          </div>
        </Section>
      )}
    </Form>
  );
}

function Settings({ webhook }: { webhook: WebhookStatus }): ReactNode {
  return (
    <Editor
      entity={webhook}
      valuesOf={({ url, eventTypes, disabled }) => ({ url, eventTypes, disabled })}
      save={({ eventTypes, ...rest }) => ({
        method: 'PATCH',
        path: pathOf('webhook', webhook.id),
        body: { ...rest, eventTypes: eventTypes?.flatMap(linesOf) },
        done: 'Webhook updated.',
      })}
    >
      {(bind) => (
        <Section title="Receiver" about="Where events go, and which.">
          <TextField label="URL" {...bind('url')} />
          <LinesField
            label="Event types"
            hint="One on each line, such as RoleAssigned. With none, every event is sent."
            {...bind('eventTypes')}
          />
          <Switch label="Disabled" hint="Its events wait until it is enabled again." {...bind('disabled')} />
        </Section>
      )}
    </Editor>
  );
}
