import { Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { ApiView, AudienceScopesView } from '../../views/apis.js';
import type { Page } from '../../views/page.js';
import { useRead } from '../data/queries.js';
import { Button, IconButton } from '../ui/button.js';
import { Empty, Loaded } from '../ui/states.js';
import { Table } from '../ui/table.js';
import { Chips } from '../ui/values.js';
import { Checkboxes } from './choices.js';
import { type Bound, Notes } from './fields.js';
import { useFieldError, useIsReadOnly } from './form.js';
import { APIS } from './picker-sources.js';
import { Picker } from './picker.js';

/** `addedAs` tells apart the rows that are not saved yet. */
export type ScopeSetRow = AudienceScopesView & { addedAs?: string };

export const scopeSetsOf = (rows: ScopeSetRow[]): AudienceScopesView[] =>
  rows.map(({ audience, scopes }) => ({ audience, scopes }));

/** An app's attachments or a role's permissions: a table of audiences, each with some of its API's scopes. */
export function ScopeSets({ name = '', value, onChange, empty }: Bound<ScopeSetRow[]> & { empty: string }): ReactNode {
  const isReadOnly = useIsReadOnly();
  const change = (index: number, changes: Partial<ScopeSetRow>): void =>
    onChange(value.map((row, at) => (at === index ? { ...row, ...changes } : row)));
  const nothing = value.length === 0 && <Empty title="No APIs yet">{empty}</Empty>;
  if (isReadOnly) {
    return (
      <div className="panel">
        {nothing || (
          <Table
            label="APIs and scopes"
            items={value}
            columns={{ Audience: (row) => <code>{row.audience}</code>, Scopes: (row) => <Chips items={row.scopes} /> }}
          />
        )}
      </div>
    );
  }
  return (
    <div className="panel">
      {nothing || (
        <table className="table scope-sets" aria-label="APIs and scopes">
          <thead>
            <tr>
              <th scope="col">Audience</th>
              <th scope="col">Scopes</th>
            </tr>
          </thead>
          <tbody>
            {value.map((row, index) => (
              <tr key={row.addedAs ?? row.audience}>
                <td>
                  {row.addedAs ? (
                    <Picker
                      label="Audience"
                      isRequired
                      hideLabel
                      autoFocus
                      name={`${name}[${index}].audience`}
                      source={APIS}
                      value={row.audience}
                      taken={value.filter((other) => other !== row).map(({ audience }) => audience)}
                      onChange={(audience) => change(index, { audience, scopes: [] })}
                    />
                  ) : (
                    <code>{row.audience}</code>
                  )}
                </td>
                <td>
                  <div className="removable">
                    <ScopePicker
                      name={`${name}[${index}].scopes`}
                      audience={row.audience}
                      value={row.scopes}
                      onChange={(scopes) => change(index, { scopes: [...scopes] })}
                    />
                    <IconButton
                      icon={Trash2}
                      label={`Remove ${row.audience || 'this row'}`}
                      onClick={() => onChange(value.filter((other) => other !== row))}
                    />
                  </div>
                </td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
      <div className="more">
        <Button onClick={() => onChange([...value, { audience: '', scopes: [], addedAs: crypto.randomUUID() }])}>
          + Add New
        </Button>
      </div>
    </div>
  );
}

function ScopePicker({ audience, ...field }: Bound<readonly string[]> & { audience: string }): ReactNode {
  const query = useRead<Page<ApiView>>('/apis', { q: audience, limit: 1000 }, audience !== '');
  const [filter, setFilter] = useState('');
  const error = useFieldError(field.name);
  if (!audience) return <Notes error={error} hint="Choose an API to see its scopes." />;
  return (
    <Loaded query={query}>
      {({ items }) => {
        const scopes = items.find(({ identifier }) => identifier === audience)?.scopes ?? [];
        if (scopes.length === 0)
          return <Notes error={error} hint="This API has no scopes. Add some on its page first." />;
        const shown = scopes.filter(({ name }) => name.toLowerCase().includes(filter.toLowerCase()));
        return (
          <div className="stack tight">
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
