import { ScrollText } from 'lucide-react';
import type { ReactNode } from 'react';
import type { EventView } from '../../audit/event-view.js';
import type { Page } from '../../views/page.js';
import { Change } from '../audit/change.js';
import { useRead } from '../data/queries.js';
import { useAt } from '../state/address.js';
import { Link } from '../ui/link.js';
import { Empty, Loaded } from '../ui/states.js';

export function RecentChanges(): ReactNode {
  const query = useRead<Page<EventView>>('/audit/events', { to: useAt(), order: 'desc', limit: 6 });
  return (
    <section className="panel" aria-labelledby="recent-changes">
      <header className="panel-head row spread">
        <h2 id="recent-changes">Recent changes</h2>
        <Link to="/audit" className="name">
          See all
        </Link>
      </header>
      <Loaded query={query}>
        {({ items }) =>
          items.length === 0 ? (
            <Empty icon={ScrollText} title="No changes yet" />
          ) : (
            <ol className="entries">
              {items.map((event) => (
                <li key={event.revision}>
                  <Change event={event} />
                </li>
              ))}
            </ol>
          )
        }
      </Loaded>
    </section>
  );
}
