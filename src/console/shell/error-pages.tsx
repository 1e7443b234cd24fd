import { Compass, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button } from '../ui/button.js';
import { Link } from '../ui/link.js';
import { Page } from '../ui/page.js';
import { Empty } from '../ui/states.js';

export function NotFound(): ReactNode {
  return (
    <Page title="Page not found">
      <div className="panel">
        <Empty icon={Compass} title="The console has no page at this address">
          <Link to="/">Go to the home screen</Link>
        </Empty>
      </div>
    </Page>
  );
}

export function Crashed(): ReactNode {
  return (
    <Page title="Something went wrong">
      <div className="panel" role="alert">
        <Empty icon={TriangleAlert} title="This page could not be shown">
          <Button onClick={() => location.reload()}>Reload</Button>
        </Empty>
      </div>
    </Page>
  );
}
