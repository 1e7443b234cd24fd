import type { AdminScope } from '../../domain/built-ins.js';
import { useAt } from '../state/address.js';
import { useStore } from '../state/store.js';
import { tokens } from './session.js';

export function useHasScope(scope: AdminScope): boolean {
  return useStore(tokens)?.scopes.includes(scope) ?? false;
}

/** False while the console shows the past, which is read-only. */
export function useCanWrite(): boolean {
  const at = useAt();
  return useHasScope('config:write') && !at;
}
