import { Copy } from 'lucide-react';
import type { ReactNode } from 'react';
import { IconButton } from './button.js';
import type { Tone } from './notice.js';
import { toast } from './toasts.js';

const TIME = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

export function formatTime(time: string): string {
  return Number.isNaN(Date.parse(time)) ? time : TIME.format(new Date(time));
}

export function formatSeconds(seconds: number): string {
  const [size, unit] = (
    [
      [86_400, 'day'],
      [3600, 'hour'],
      [60, 'minute'],
    ] as const
  ).find(([each]) => seconds % each === 0) ?? [1, 'second'];
  return count(seconds / size, unit);
}

export const count = (amount: number, noun: string): string =>
  `${amount.toLocaleString('en')} ${noun}${amount === 1 ? '' : 's'}`;

export function Time({ value }: { value: string }): ReactNode {
  return (
    <time dateTime={value} title={value}>
      {formatTime(value)}
    </time>
  );
}

export function Badge({ tone, children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return <span className={`badge ${tone ?? ''}`}>{children}</span>;
}

export function Chips({ items, limit = Infinity }: { items: readonly string[]; limit?: number }): ReactNode {
  if (items.length === 0) return <span className="muted">None</span>;
  return (
    <span className="chips">
      {items.slice(0, limit).map((item) => (
        <code key={item}>{item}</code>
      ))}
      {items.length > limit && <span className="muted">+{items.length - limit} more</span>}
    </span>
  );
}

export function CopyButton({ text, what }: { text: string; what: string }): ReactNode {
  const copy = (): void =>
    void navigator.clipboard.writeText(text).then(
      () => toast('Copied.'),
      () => toast('The browser refused to copy. Select the text instead.'),
    );
  return <IconButton icon={Copy} label={`Copy ${what}`} onClick={copy} />;
}

export function Snippet({ title, code }: { title: string; code: string }): ReactNode {
  return (
    <figure className="snippet">
      <figcaption>
        {title}
        <CopyButton text={code} what={title} />
      </figcaption>
      <pre tabIndex={0}>{code}</pre>
    </figure>
  );
}

/** Undefined in the past, for which usage is not kept. */
export function LastUsed({ at }: { at: string | null | undefined }): ReactNode {
  return at ? <Time value={at} /> : <span className="muted">{at === null ? 'No use seen' : 'Not known'}</span>;
}
