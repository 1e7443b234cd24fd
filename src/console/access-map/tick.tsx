import { Check, CircleSlash } from 'lucide-react';
import type { ReactNode } from 'react';

const LOOKS = {
  held: { label: 'Yes', className: 'mark success', icon: <Check aria-hidden /> },
  idle: { label: 'Ticked, but gives nothing', className: 'mark idle', icon: <CircleSlash aria-hidden /> },
  none: { label: 'No', className: 'no-tick', icon: null },
};

export function Tick({ state }: { state: keyof typeof LOOKS }): ReactNode {
  const { label, className, icon } = LOOKS[state];
  return (
    <span className={className} role="img" aria-label={label}>
      {icon}
    </span>
  );
}
