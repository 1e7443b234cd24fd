import { Trash2 } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { useLocation, useNavigate, useParams } from 'react-router';
import type { VersionView } from '../../views/versioned.js';
import { EventList } from '../audit/event-list.js';
import { asProblem } from '../data/admin-api.js';
import { useRead } from '../data/queries.js';
import { useCommand } from '../forms/command.js';
import type { Confirmation } from '../forms/confirmation.js';
import { ProblemNotice } from '../forms/form.js';
import { DISCARD_EDITS } from '../forms/leave-guard.js';
import { useCanWrite, useHasScope } from '../session/permissions.js';
import { collectionOf, type ManagedKind, pathOf, useAt } from '../state/address.js';
import { Button } from '../ui/button.js';
import { Notice } from '../ui/notice.js';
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

/** From the address itself: the router's parameters cannot tell the id `a%2Fb` from `a/b`. */
function useEntityId(): string {
  const segment = useLocation().pathname.split('/')[2] ?? '';
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

/** What every entity's page has: loading, a heading, tabs, its history and its deletion. */
export function EntityPage<Entity extends VersionView>({ kind, listName, layout }: Props<Entity>): ReactNode {
  const [id, { tab }] = [useEntityId(), useParams()];
  const path = pathOf(kind, id);
  const query = useRead<Entity>(path, { at: useAt() });
  const { refetch } = query;
  // The tabs share one copy of the entity. A load that is under way is left to finish.
  useEffect(() => void refetch({ cancelRefetch: false }), [tab, refetch]);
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
  if (asProblem(query.error).status === 404 && !runner.isPending)
    return (
      <Page title={heading.title} back={back}>
        <Notice tone="danger">This has been deleted since you opened it.</Notice>
        {canAudit && <EventList filter={{ entity: id }} />}
      </Page>
    );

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
          onDone: () => void navigate(back.to, { replace: true, state: DISCARD_EDITS }),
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
