import type { ReactNode } from 'react';
import { formatTime } from '../ui/values.js';
import { type Bound, Field } from './fields.js';

const HOUR_MS = 3600 * 1000;
const SPANS = { 'For an hour': HOUR_MS, 'For a day': 24 * HOUR_MS, 'For a week': 7 * 24 * HOUR_MS };

/** The value is a time, or null for access that does not end. */
export function ExpiryField({
  value,
  onChange,
  name,
  label = 'How long',
}: Bound<string | null> & { label?: string }): ReactNode {
  const choose = (choice: string): void => {
    if (choice === 'never') onChange(null);
    else if (choice in SPANS) onChange(new Date(Date.now() + SPANS[choice as keyof typeof SPANS]).toISOString());
  };
  return (
    <Field label={label} name={name}>
      {(control) => (
        <select {...control} value={value ? 'until' : 'never'} onChange={({ target }) => choose(target.value)}>
          <option value="never">Until it is taken away</option>
          {Object.keys(SPANS).map((span) => (
            <option key={span}>{span}</option>
          ))}
          {value && <option value="until">Until {formatTime(value)}</option>}
        </select>
      )}
    </Field>
  );
}
