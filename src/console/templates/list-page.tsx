import type { LucideIcon } from 'lucide-react';
import type { ComponentType, ReactNode } from 'react';
import { AddButton, type Closable } from '../forms/form-dialog.js';
import { collectionOf, type ManagedKind } from '../state/address.js';
import { Page } from '../ui/page.js';
import { SearchableList } from '../ui/searchable-list.js';
import { Empty } from '../ui/states.js';
import type { Columns } from '../ui/table.js';

interface Props<Entity> {
  kind: ManagedKind;
  title: string;
  about: string;
  /** As it reads within a sentence, such as “Search apps”. */
  plural: string;
  columns: Columns<Entity>;
  create: { label: string; dialog: ComponentType<Closable> };
  empty: { icon: LucideIcon; title: string; hint: string };
}

/** The screen that lists the entities of one kind, with a search and a button that creates one. */
export function ListPage<Entity>({ kind, title, about, plural, columns, create, empty }: Props<Entity>): ReactNode {
  return (
    <Page title={title} about={about} actions={<AddButton {...create} />}>
      <SearchableList
        plural={plural}
        path={collectionOf(kind)}
        columns={columns}
        empty={
          <Empty icon={empty.icon} title={empty.title}>
            {empty.hint}
          </Empty>
        }
      />
    </Page>
  );
}
