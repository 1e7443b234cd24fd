import { type ReactNode, useState } from 'react';
import type { VersionView } from '../../views/versioned.js';
import { type Command, useCommand } from '../data/command.js';
import { useCanWrite } from '../session/permissions.js';
import { Button } from '../ui/button.js';
import { Conflict, differences } from './conflict.js';
import type { Bind } from './draft.js';
import { Form } from './form.js';
import { LeaveGuard } from './leave-guard.js';

interface Props<Entity, Values> {
  entity: Entity;
  valuesOf: (entity: Entity) => Values;
  /** Gets only what was edited, so that nothing else is written back. */
  save: (changes: Partial<Values>, values: Values) => Omit<Command<unknown>, 'revision' | 'onDone'>;
  action?: string;
  children: (bind: Bind<Values>, values: Values) => ReactNode;
}

const isEmpty = (changes: object): boolean => Object.keys(changes).length === 0;

/** A form over an entity. It follows the server until it is edited, and from then on holds to the revision it showed. */
export function Editor<Entity extends VersionView, Values extends object>({
  entity,
  valuesOf,
  save,
  action = 'Update',
  children,
}: Props<Entity, Values>): ReactNode {
  const [canWrite, runner] = [useCanWrite(), useCommand()];
  const [edit, setEdit] = useState<{ base: Entity; changes: Partial<Values> }>();
  const base = edit?.base ?? entity;
  const loaded = valuesOf(base);
  const values = { ...loaded, ...edit?.changes };
  const changes = differences(loaded, values);
  const isDirty = !isEmpty(changes);
  const isStale = runner.problem?.status === 412;

  const bind: Bind<Values> = (name) => ({
    name,
    value: values[name],
    onChange(value) {
      setEdit((old) => {
        const next = { base: old?.base ?? entity, changes: { ...old?.changes, [name]: value } };
        return isEmpty(differences(loaded, { ...loaded, ...next.changes })) ? undefined : next;
      });
      runner.forgive(name);
      // A request whose body is a list names its errors by position alone.
      runner.forgive('');
    },
  });
  const restart = (kept?: Partial<Values>): void => {
    setEdit(kept && { base: entity, changes: kept });
    runner.forgive();
  };
  const submit = (): void => runner.run({ ...save(changes, values), revision: base.revision, onDone: () => restart() });

  return (
    <Form problem={isStale ? undefined : runner.problem} isReadOnly={!canWrite} onSubmit={submit}>
      {isStale && (
        <Conflict
          loaded={loaded}
          theirs={valuesOf(entity)}
          mine={changes}
          onKeepMine={() => restart(changes)}
          onTakeTheirs={() => restart()}
        />
      )}
      {children(bind, values)}
      {canWrite && (
        <div className="save-bar" data-dirty={isDirty}>
          <span className="muted">{isDirty ? 'Unsaved changes.' : 'No unsaved changes.'}</span>
          {isDirty && <Button onClick={() => restart()}>Discard</Button>}
          <Button kind="primary" type="submit" disabled={!isDirty} isPending={runner.isPending}>
            {action}
          </Button>
        </div>
      )}
      {isDirty && <LeaveGuard />}
    </Form>
  );
}
