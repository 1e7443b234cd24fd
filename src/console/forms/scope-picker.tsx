import { type ReactNode, useState } from 'react';
import { useApi } from '../data/api-by-audience.js';
import { Button } from '../ui/button.js';
import { Loaded } from '../ui/states.js';
import { Checkboxes } from './choices.js';
import { type Bound, Notes } from './fields.js';
import { useFieldError } from './form.js';

/** Ticks some of the scopes of one API. */
export function ScopePicker({ audience, ...field }: Bound<readonly string[]> & { audience: string }): ReactNode {
  const query = useApi(audience);
  const [filter, setFilter] = useState('');
  const error = useFieldError(field.name);
  if (!audience) return <Notes error={error} hint="Choose an API to see its scopes." />;
  return (
    <Loaded query={query}>
      {(api) => {
        const scopes = api?.scopes ?? [];
        if (scopes.length === 0)
          return <Notes error={error} hint="This API has no scopes. Add some on its page first." />;
        const shown = scopes.filter(({ name }) => name.toLowerCase().includes(filter.toLowerCase()));
        return (
          <div className="stack tight scope-picker">
            <div className="row">
              <small>
                {field.value.length} of {scopes.length} chosen
              </small>
              <Button
                className="text-button"
                onClick={() => field.onChange([...new Set([...field.value, ...shown.map(({ name }) => name)])])}
              >
                Select all
              </Button>
              <Button className="text-button" onClick={() => field.onChange([])}>
                Clear
              </Button>
            </div>
            {scopes.length > 12 && (
              <input
                type="search"
                aria-label="Filter scopes"
                placeholder="Filter scopes"
                value={filter}
                onChange={({ target }) => setFilter(target.value)}
              />
            )}
            <Checkboxes
              {...field}
              label={`Scopes of ${audience}`}
              hideLabel
              choices={shown.map(({ name, description }) => ({ value: name, hint: description }))}
            />
          </div>
        );
      }}
    </Loaded>
  );
}
