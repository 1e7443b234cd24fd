import type { ComponentProps, ReactNode } from 'react';
import { Navigate, Link as RouterLink } from 'react-router';
import { useAt, withQuery } from '../state/address.js';

/** A link that keeps the current `?at=`, unless it is given its own. */
export function Link({ to, at, ...rest }: ComponentProps<'a'> & { to: string; at?: number | string }): ReactNode {
  const current = useAt();
  return <RouterLink to={withQuery(to, { at: at ?? current })} {...rest} />;
}

export function Redirect({ to }: { to: string }): ReactNode {
  return <Navigate replace to={withQuery(to, { at: useAt() })} />;
}
