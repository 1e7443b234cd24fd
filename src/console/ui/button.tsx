import { LoaderCircle, type LucideIcon } from 'lucide-react';
import type { ComponentProps, ReactNode } from 'react';

interface Props extends ComponentProps<'button'> {
  kind?: 'primary' | 'danger' | 'caution' | 'quiet';
  icon?: LucideIcon;
  /** Unlike `disabled`, it keeps the focus. */
  isPending?: boolean;
}

export function Button({ kind, icon: Icon, isPending, children, ...rest }: Props): ReactNode {
  return (
    <button type="button" className={`button ${kind ?? ''}`} aria-disabled={isPending || undefined} {...rest}>
      {isPending ? <LoaderCircle className="spinner" aria-hidden /> : Icon && <Icon aria-hidden />}
      {children}
    </button>
  );
}

export function IconButton({ label, ...rest }: Props & { label: string }): ReactNode {
  return <Button className="button quiet icon" aria-label={label} title={label} {...rest} />;
}
