import type { ReactNode } from 'react';
import type { BeforeAndAfter } from '../../audit/fields.js';
import { type Columns, Table } from '../ui/table.js';

const textOf = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));

/** If the value is a list, the items that `other` lacks are highlighted. */
function FieldValue({ value, other, as: Changed }: { value: unknown; other: unknown; as: 'ins' | 'del' }): ReactNode {
  if (value == null) return <span className="muted">None</span>;
  const items = (Array.isArray(value) ? value : [value]).map(textOf).filter(Boolean);
  if (items.length === 0) return <span className="muted">Empty</span>;
  const shared = new Set(Array.isArray(other) ? other.map(textOf) : []);
  return (
    <span className="chips">
      {items.map((item, index) =>
        shared.has(item) ? (
          <code key={index}>{item}</code>
        ) : (
          <Changed key={index}>
            <code>{item}</code>
          </Changed>
        ),
      )}
    </span>
  );
}

export function FieldChanges({ before, after }: BeforeAndAfter): ReactNode {
  const fields = Object.keys({ ...before, ...after });
  if (fields.length === 0) return <p className="muted">No value that can be shown has changed.</p>;
  const columns: Columns<string> = {
    Field: (field) => <code>{field}</code>,
    ...(before && { Before: (field) => <FieldValue as="del" value={before[field]} other={after?.[field]} /> }),
    ...(after && { After: (field) => <FieldValue as="ins" value={after[field]} other={before?.[field]} /> }),
  };
  return (
    <div className="panel even">
      <Table label="Before and after" items={fields} columns={columns} />
    </div>
  );
}
