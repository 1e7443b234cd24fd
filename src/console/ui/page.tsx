import { ChevronLeft } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { useParams } from 'react-router';
import { Link, Redirect } from './link.js';

interface PageProps {
  title: string;
  about?: ReactNode;
  badges?: ReactNode;
  back?: { to: string; label: string };
  actions?: ReactNode;
  children: ReactNode;
}

export function Page({ title, about, badges, back, actions, children }: PageProps): ReactNode {
  useEffect(() => void (document.title = `${title} · Grantbook`), [title]);
  return (
    <div className="stack page">
      <header className="page-head">
        <div>
          {back && (
            <Link to={back.to} className="back">
              <ChevronLeft aria-hidden />
              {back.label}
            </Link>
          )}
          <div className="row">
            <h1>{title}</h1>
            {badges}
          </div>
          {about && <div className="muted">{about}</div>}
        </div>
        <div className="row">{actions}</div>
      </header>
      {children}
    </div>
  );
}

/** The content of each tab, keyed by its label. A tab with no content is not shown. */
export type TabContents = Record<string, ReactNode>;

const slugOf = (label: string): string => label.toLowerCase().replaceAll(' ', '-');

/** Each tab has an address of its own, so they are links. The first is at `base` itself. */
export function Tabs({ base, tabs }: { base: string; tabs: TabContents }): ReactNode {
  const { tab } = useParams();
  const labels = Object.keys(tabs).filter((label) => Boolean(tabs[label]));
  const current = tab === undefined ? labels[0] : labels.find((label) => slugOf(label) === tab);
  if (current === undefined) return <Redirect to={base} />;
  return (
    <>
      <nav className="tabs" aria-label="Tabs">
        {labels.map((label, index) => (
          <Link
            key={label}
            to={index === 0 ? base : `${base}/${slugOf(label)}`}
            aria-current={label === current ? 'page' : undefined}
          >
            {label}
          </Link>
        ))}
      </nav>
      <div className="stack" key={current}>
        {tabs[current]}
      </div>
    </>
  );
}

export function Section({
  title,
  about,
  children,
}: {
  title: string;
  about: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <section className="panel section">
      <header>
        <h2>{title}</h2>
        <p className="muted">{about}</p>
      </header>
      <div className="stack">{children}</div>
    </section>
  );
}
