import type { ReactNode } from 'react';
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

/** Starts again whenever the address changes, so that Back restores the fields too. */
export function Filters<Values extends Record<string, string>>(props: Props<Values>): ReactNode {
  return <FilterForm key={JSON.stringify(props.values)} {...props} />;
}

function FilterForm<Values extends Record<string, string>>({
  values,
  required,
  action,
  error,
  onApply,
  children,
}: Props<Values>): ReactNode {
  const [draft, bind] = useDraft(values);
  const problem = error ? asProblem(error) : undefined;
  const blank = Object.fromEntries(Object.keys(values).map((name) => [name, ''])) as Values;
  return (
    <Form
      className="panel filters"
      problem={problem?.errors.length ? problem : undefined}
      onSubmit={() => onApply(draft)}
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
