import { Trash2 } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useRef } from 'react';
import type { ScopeView } from '../../views/apis.js';
import { type Bound, TextField } from '../forms/fields.js';
import { useIsReadOnly } from '../forms/form.js';
import { Button, IconButton } from '../ui/button.js';
import { Table } from '../ui/table.js';

export const NO_SCOPE: ScopeView = { name: '', description: '' };

export const withScope = (scopes: ScopeView[], { name, description }: ScopeView): ScopeView[] => [
  ...scopes,
  { name: name.trim(), description },
];

interface Props {
  scopes: Bound<ScopeView[]>;
  next: Bound<ScopeView>;
  saved: ScopeView[];
  isFixed: boolean;
}

export function ScopeList({ scopes: { value, onChange }, next, saved, isFixed }: Props): ReactNode {
  const nameInput = useRef<HTMLInputElement>(null);
  const none = value.length === 0 && <p className="muted">No scopes yet. An app needs at least one to be attached.</p>;
  if (useIsReadOnly() || isFixed) {
    return (
      none || (
        <div className="panel">
          <Table
            label="Scopes"
            items={value}
            columns={{ Name: ({ name }) => <code>{name}</code>, Description: ({ description }) => description }}
          />
        </div>
      )
    );
  }

  const change = (index: number, changes: Partial<ScopeView>): void =>
    onChange(value.map((scope, at) => (at === index ? { ...scope, ...changes } : scope)));
  const isTaken = value.some(({ name }) => name === next.value.name.trim());
  const add = (): void => {
    nameInput.current?.focus();
    if (!next.value.name.trim() || isTaken) return;
    onChange(withScope(value, next.value));
    next.onChange(NO_SCOPE);
  };
  const addOnEnter = (event: KeyboardEvent): void => {
    if (event.key !== 'Enter') return;
    event.preventDefault();
    add();
  };
  // Tokens carry a scope's name, so a saved one is fixed.
  const savedNames = new Set(saved.map(({ name }) => name));
  const isSaved = (name: string, index: number): boolean =>
    savedNames.has(name) && value.findIndex((scope) => scope.name === name) === index;
  return (
    <>
      <div className="field-row labelled">
        <TextField
          label="Scope name"
          ref={nameInput}
          name={`scopes[${value.length}].name`}
          placeholder="read:orders"
          value={next.value.name}
          onChange={(name) => next.onChange({ ...next.value, name })}
          onKeyDown={addOnEnter}
          hint={isTaken && <span className="error">This API already has that scope.</span>}
        />
        <TextField
          label="Description"
          name={`scopes[${value.length}].description`}
          placeholder="See orders"
          value={next.value.description}
          onChange={(description) => next.onChange({ ...next.value, description })}
          onKeyDown={addOnEnter}
        />
        <Button onClick={add}>Add</Button>
      </div>
      {none || (
        <ul className="stack tight ruled" aria-label="Scopes">
          {value.map(({ name, description }, index) => (
            <li key={index} className="field-row">
              <TextField
                label={`Name of scope ${index + 1}`}
                hideLabel
                className="mono"
                name={`scopes[${index}].name`}
                readOnly={isSaved(name, index)}
                value={name}
                onChange={(text) => change(index, { name: text })}
              />
              <TextField
                label={`Description of ${name}`}
                hideLabel
                name={`scopes[${index}].description`}
                placeholder="No description"
                value={description}
                onChange={(text) => change(index, { description: text })}
              />
              <IconButton icon={Trash2} label={`Remove ${name}`} onClick={() => onChange(value.toSpliced(index, 1))} />
            </li>
          ))}
        </ul>
      )}
    </>
  );
}
