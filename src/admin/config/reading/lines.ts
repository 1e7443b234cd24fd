/** Where each key or item of a collection is written. Aliases of one collection share its lines. */
export type Lines = Map<string, { line: number; inner: Lines | undefined }>;

/** The line of a path such as `apis[0].name`. A missing field has none, so it gets that of the entry it belongs in. */
export function lineOf(lines: Lines | undefined, path: string, outerLine = 1): number {
  const [step = '', key = ''] = /^[.[]?([^.[\]]+)\]?/.exec(path) ?? [];
  // An unknown key may itself hold dots or brackets.
  const whole = lines?.get(path.replace(/^\./, ''));
  if (whole) return whole.line;
  const found = step === '' ? undefined : lines?.get(key);
  return found ? lineOf(found.inner, path.slice(step.length), found.line) : outerLine;
}
