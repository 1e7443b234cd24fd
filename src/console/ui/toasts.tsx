import { CircleCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import { createStore, useStore } from '../state/store.js';

const message = createStore<string | undefined>(undefined);
let timer: number | undefined;

export function toast(text: string): void {
  message.set(text);
  clearTimeout(timer);
  timer = window.setTimeout(() => message.set(undefined), 4000);
}

export function Toasts(): ReactNode {
  const text = useStore(message);
  // The attribute lets screen readers announce toasts while a dialog hides the rest of the page.
  return (
    <div className="toasts" role="status" data-live-announcer="true">
      {text && (
        <div>
          <CircleCheck aria-hidden />
          {text}
        </div>
      )}
    </div>
  );
}
