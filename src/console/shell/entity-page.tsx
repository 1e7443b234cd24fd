import { Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { useNavigate, useParams } from 'react-router';
import type { VersionView } from '../../views/versioned.js';
import { EventList } from '../audit/event-list.js';
import { collectionOf, type ManagedKind, pathOf, useAt } from '../data/address.js';
import { useCommand } from '../data/command.js';
import { useRead } from '../data/queries.js';
import type { Confirmation } from '../forms/confirmation.js';
import { ProblemNotice } from '../forms/form.js';
import { DISCARD } from '../forms/leave-guard.js';
import { useCanWrite, useHasScope } from '../session/permissions.js';
import { Button } from '../ui/button.js';
import { Page, type TabContents, Tabs } from '../ui/page.js';
import { Loaded } from '../ui/states.js';

export interface EntityLayout {
  title: string;
  about?: ReactNode;
  badges?: ReactNode;
  actions?: ReactNode;
  tabs: TabContents;
  /** Absent for what cannot be deleted. */
  deletion?: Confirmation & { done: string };
}

interface Props<Entity> {
  kind: ManagedKind;
  listName: string;
  layout: (entity: Entity) => EntityLayout;
}

/** What every entity's page has: loading, a heading, tabs, its history and its deletion. */
export function EntityPage<Entity extends VersionView>({ kind, listName, layout }: Props<Entity>): ReactNode {
  const { id = '' } = useParams();
  const path = pathOf(kind, id);
  const query = useRead<Entity>(path, { at: useAt() });
  const [canWrite, canAudit, runner, navigate] = [
    useCanWrite(),
    useHasScope('audit:read'),
    useCommand(),
    useNavigate(),
  ];
  const back = { to: collectionOf(kind), label: listName };
  if (!query.data)
    return (
      <Page title={listName} back={back}>
        <div className="panel">
          <Loaded query={query}>{() => null}</Loaded>
        </div>
      </Page>
    );

  const { revision } = query.data;
  const { tabs, deletion, actions, ...heading } = layout(query.data);
  const deleteButton = canWrite && deletion && (
    <Button
      kind="caution"
      icon={Trash2}
      isPending={runner.isPending}
      onClick={() =>
        runner.run({
          method: 'DELETE',
          path,
          revision,
          confirm: deletion,
          done: deletion.done,
          onDone: () => void navigate(back.to, { replace: true, state: DISCARD }),
        })
      }
    >
      {deletion.action}
    </Button>
  );
  return (
    <Page
      key={id}
      {...heading}
      back={back}
      actions={
        <>
          {actions}
          {deleteButton}
        </>
      }
    >
      <ProblemNotice problem={runner.problem} />
      <Tabs base={path} tabs={{ ...tabs, History: canAudit && <EventList filter={{ entity: id }} /> }} />
    </Page>
  );
}
