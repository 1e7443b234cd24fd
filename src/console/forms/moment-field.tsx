import { type ReactNode, useState } from 'react';
import { type Bound, Field, type Labelled } from './fields.js';

export const isRevision = (moment: string): boolean => /^-?\d+$/.test(moment);

/** A time as `datetime-local` wants it: in the browser's zone, and without naming it. */
function toLocal(time: string): string {
  const date = new Date(time);
  return Number.isNaN(date.getTime())
    ? ''
    : new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
}

/** Its value is ISO 8601 with a zone, or empty. */
export function TimeInput({ value, onChange, ...control }: Bound<string>): ReactNode {
  return (
    <input
      {...control}
      type="datetime-local"
      step={1}
      max="9999-12-31T23:59:59"
      defaultValue={toLocal(value)}
      onChange={({ target }) => onChange(target.value && new Date(target.value).toISOString())}
    />
  );
}

/** Asks for a moment in history, as a time or as a revision. */
export function MomentField({ value, onChange, ...field }: Bound<string> & Labelled): ReactNode {
  const [unit, setUnit] = useState(isRevision(value) ? 'Revision' : 'Time');
  const switchTo = (next: string): void => {
    setUnit(next);
    onChange('');
  };
  return (
    <Field {...field}>
      {(control) => (
        <div className="moment">
          <select
            aria-label={`${field.label}: given as`}
            value={unit}
            onChange={({ target }) => switchTo(target.value)}
          >
            <option>Time</option>
            <option>Revision</option>
          </select>
          {unit === 'Time' ? (
            <TimeInput {...control} value={value} onChange={onChange} />
          ) : (
            <input
              {...control}
              inputMode="numeric"
              value={value}
              onChange={({ target }) => onChange(target.value.replace(/\D/g, ''))}
            />
          )}
        </div>
      )}
    </Field>
  );
}
