import { type ReactNode, useId } from 'react';
import { type Bound, type Labelled, Notes } from './fields.js';
import { useFieldError, useIsReadOnly } from './form.js';

export interface Choice<Value extends string = string> {
  value: Value;
  label?: string;
  hint?: string;
  isFixed?: boolean;
}

interface GroupProps<Value extends string> extends Labelled {
  name?: string;
  type: 'checkbox' | 'radio';
  choices: readonly Choice<Value>[];
  chosen: readonly Value[];
  onToggle: (value: Value, isOn: boolean) => void;
}

function Group<Value extends string>({
  label,
  hideLabel,
  hint,
  name,
  type,
  choices,
  chosen,
  onToggle,
}: GroupProps<Value>): ReactNode {
  const [id, error, isReadOnly] = [useId(), useFieldError(name), useIsReadOnly()];
  return (
    <fieldset className="field" aria-describedby={id} data-refused={Boolean(error)} tabIndex={error ? -1 : undefined}>
      <legend className={hideLabel ? 'visually-hidden' : undefined}>{label}</legend>
      <div className={`choices ${type}`}>
        {choices.map(({ value, label: text, hint: detail, isFixed }) => (
          <label key={value}>
            <input
              type={type}
              name={id}
              disabled={isReadOnly || isFixed}
              checked={chosen.includes(value)}
              onChange={({ target }) => onToggle(value, target.checked)}
            />
            <span>
              {text ?? <code>{value}</code>}
              {detail && <small>{detail}</small>}
            </span>
          </label>
        ))}
      </div>
      <Notes id={id} error={error} hint={hint} />
    </fieldset>
  );
}

type Offered<Value extends string> = Labelled & { choices: readonly Choice<Value>[] };

export function Checkboxes<Value extends string>({
  value,
  onChange,
  ...group
}: Bound<readonly Value[]> & Offered<Value>): ReactNode {
  return (
    <Group
      {...group}
      type="checkbox"
      chosen={value}
      onToggle={(item, isOn) => onChange(isOn ? [...value, item] : value.filter((each) => each !== item))}
    />
  );
}

export function Radios<Value extends string>({ value, onChange, ...group }: Bound<Value> & Offered<Value>): ReactNode {
  return <Group {...group} type="radio" chosen={[value]} onToggle={onChange} />;
}
