import { Menu } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { Outlet, useLocation } from 'react-router';
import { ConfirmationHost } from '../forms/confirmation.js';
import { MadeProposalHost } from '../forms/made-proposal.js';
import logo from '../logo.svg';
import { useHasScope } from '../session/permissions.js';
import { useAt } from '../state/address.js';
import { IconButton } from '../ui/button.js';
import { Link } from '../ui/link.js';
import { Toasts } from '../ui/toasts.js';
import { Badge } from '../ui/values.js';
import { AccountMenu } from './account-menu.js';
import { PastBanner } from './past-banner.js';
import { SearchButton } from './search.js';
import { SignInAgain } from './session-screens.js';
import { Sidebar } from './sidebar.js';
import { TimeControl } from './time-control.js';

export function Layout(): ReactNode {
  const at = useAt();
  const [mayWrite, mayAudit] = [useHasScope('config:write'), useHasScope('audit:read')];
  const [isMenuOpen, setMenuOpen] = useState(false);
  const main = useRef<HTMLElement>(null);
  const { pathname } = useLocation();
  const shown = useRef(pathname);

  // As after a page load, the keyboard starts at the new content. Moving between tabs keeps its place.
  useEffect(() => {
    if (shown.current === pathname) return;
    shown.current = pathname;
    if (document.activeElement?.closest('.tabs')) return;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [pathname]);

  return (
    <div className="shell" data-past={Boolean(at)}>
      <header className="top">
        <button className="button skip" onClick={() => main.current?.focus()}>
          Skip to content
        </button>
        <div className="bar">
          <span className="narrow-only">
            <IconButton
              icon={Menu}
              label="Menu"
              aria-expanded={isMenuOpen}
              aria-controls="sidebar"
              onClick={() => setMenuOpen(!isMenuOpen)}
            />
          </span>
          <Link to="/" className="brand">
            <img src={logo} alt="" width={28} height={28} />
            Grantbook
          </Link>
          {!mayWrite && (
            <span className="wide-only">
              <Badge tone="info">Read-only access</Badge>
            </span>
          )}
          <SearchButton />
          {mayAudit && <TimeControl />}
          <AccountMenu />
        </div>
        <PastBanner />
      </header>
      <Sidebar isOpen={isMenuOpen} onNavigate={() => setMenuOpen(false)} />
      <main ref={main} tabIndex={-1}>
        <Outlet key={at} />
      </main>
      <ConfirmationHost />
      <MadeProposalHost />
      <SignInAgain />
      <Toasts />
    </div>
  );
}
