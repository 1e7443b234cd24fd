import { useState } from 'react';
import type { Bound } from './fields.js';

export type Bind<Values> = <Name extends keyof Values & string>(name: Name) => Bound<Values[Name]>;

/** Holds a new form's values. `bind(name)` gives the props that connect a field to one of them. */
export function useDraft<Values>(initial: Values, onEdit?: (name: string) => void): [Values, Bind<Values>] {
  const [values, setValues] = useState(initial);
  return [
    values,
    (name) => ({
      name,
      value: values[name],
      onChange(value) {
        setValues((old) => ({ ...old, [name]: value }));
        onEdit?.(name);
      },
    }),
  ];
}
