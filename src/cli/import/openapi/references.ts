import { type Fields, fieldsIn, isFields } from '../values.js';

const LONGEST_CHAIN = 20;

/** Follows `$ref` within the file. One that leads outside, nowhere or in a circle is given back as `unread`. */
export function resolved(root: Fields, value: unknown): { fields: Fields; unread?: string } {
  let fields = fieldsIn(value);
  for (let step = 0; typeof fields.$ref === 'string'; step++) {
    const { $ref, ...siblings } = fields;
    const target = $ref.startsWith('#/') && step < LONGEST_CHAIN ? pointedAt(root, $ref) : undefined;
    if (!isFields(target)) return { fields: siblings, unread: $ref };
    fields = Object.keys(siblings).length > 0 ? { ...target, ...siblings } : target;
  }
  return { fields };
}

/** RFC 6901, 6. */
function pointedAt(root: Fields, fragment: string): unknown {
  try {
    return decodeURIComponent(fragment)
      .split('/')
      .slice(1)
      .reduce<unknown>((value, key) => fieldsIn(value)[key.replaceAll('~1', '/').replaceAll('~0', '~')], root);
  } catch {
    return undefined;
  }
}
