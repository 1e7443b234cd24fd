/** Whether `path` names the field or a part of it, as `scopes[0].name` does for `scopes`. */
export const isWithin = (path: string, field: string): boolean =>
  path === field || path.startsWith(`${field}[`) || path.startsWith(`${field}.`);
