import { AppWindow, Boxes, Handshake, type LucideIcon, ShieldCheck, Users } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Counts } from '../../views/overview.js';
import { Link } from '../ui/link.js';

const TILES: [keyof Counts, label: string, to: string, icon: LucideIcon][] = [
  ['apis', 'APIs', '/apis', Boxes],
  ['apps', 'Apps', '/apps', AppWindow],
  ['roles', 'Roles', '/roles', ShieldCheck],
  ['users', 'Users', '/users', Users],
  ['trustedIssuers', 'Trusted issuers', '/trusted-issuers', Handshake],
];

export function CountTiles({ counts }: { counts: Counts }): ReactNode {
  return (
    <ul className="counts" aria-label="Counts, with the built-in ones">
      {TILES.map(([kind, label, to, Icon]) => (
        <li key={kind}>
          <Link to={to} className="panel">
            <span>
              <Icon aria-hidden />
              {label}
            </span>
            <strong>{counts[kind].toLocaleString('en')}</strong>
          </Link>
        </li>
      ))}
    </ul>
  );
}
