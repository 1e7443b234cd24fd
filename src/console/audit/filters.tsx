import { type ReactNode, useState } from 'react';
import { asProblem } from '../data/admin-api.js';
import { type Bind, useDraft } from '../forms/draft.js';
import { Form } from '../forms/form.js';
import { Button } from '../ui/button.js';

interface Props<Values> {
  /** As they are in the address. */
  values: Values;
  required?: keyof Values;
  action: string;
  error?: unknown;
  onApply: (values: Values) => void;
  children: (bind: Bind<Values>) => ReactNode;
}

/** The form resets when something else changes the URL, such as Back. Submitting it does not, so the focus stays. */
export function Filters<Values extends Record<string, string>>(props: Props<Values>): ReactNode {
  const address = JSON.stringify(props.values);
  const [submitted, setSubmitted] = useState<string>();
  const [shown, setShown] = useState({ address, starts: 0 });
  if (shown.address !== address) {
    setShown({ address, starts: shown.starts + (address === submitted ? 0 : 1) });
    setSubmitted(undefined);
  }
  const submit = (values: Values): void => {
    setSubmitted(JSON.stringify(values));
    props.onApply(values);
  };
  return <FilterForm key={shown.starts} {...props} onSubmit={submit} />;
}

function FilterForm<Values extends Record<string, string>>({
  values,
  required,
  action,
  error,
  onApply,
  onSubmit,
  children,
}: Props<Values> & { onSubmit: (values: Values) => void }): ReactNode {
  const [draft, bind] = useDraft(values);
  const problem = error ? asProblem(error) : undefined;
  const blank = Object.fromEntries(Object.keys(values).map((name) => [name, ''])) as Values;
  return (
    <Form
      className="panel filters"
      problem={problem?.errors.length ? problem : undefined}
      onSubmit={() => onSubmit(draft)}
    >
      {children(bind)}
      <div className="submit row">
        <Button kind="primary" type="submit" disabled={required !== undefined && !draft[required]}>
          {action}
        </Button>
        {Object.values(values).some(Boolean) && <Button onClick={() => onApply(blank)}>Reset</Button>}
      </div>
    </Form>
  );
}
