import { LIMITS } from '../../src/domain/limits.js';
import type { RequestOptions } from '../support/http.js';
import type { Hostile } from './hostile-values.js';
import type { Draft, JsonPath, Place, Values } from './target.js';

export interface Encoded extends RequestOptions {
  url: string;
}

export interface Spoiling {
  place: Place;
  hostile: Hostile;
  size: number;
}

const HOLE = 'the-hostile-value-goes-here';
const CHARACTERS_PER_ALIAS = 10;

/** Shrinks the value until the request is within the limits on size, so that the route itself has to deal with it. */
export function encodeToFit(draft: Draft, spoiling: Spoiling, headBytes: number): Encoded {
  const bodyBytes = draft.form ? LIMITS.oauthBodyBytes : LIMITS.adminBodyBytes;
  const isInHead = ['path', 'query', 'header'].includes(spoiling.place.in);
  for (let size = Math.min(spoiling.size, isInHead ? headBytes : bodyBytes); ;) {
    const request = encode(draft, { ...spoiling, size });
    const head = request.url.length + Object.values(request.headers ?? {}).join('').length;
    const excess = Math.max(head / headBytes, Buffer.byteLength(request.body ?? '') / bodyBytes);
    if (excess <= 1 || size === 1) return request;
    size = Math.max(1, Math.floor((size / excess) * 0.99));
  }
}

export function encode(draft: Draft, spoiling?: Spoiling): Encoded {
  const pairsIn = (where: 'path' | 'query' | 'form' | 'header', valid: Values = {}): [string, string][] => {
    const pairs = Object.entries(valid);
    if (spoiling?.place.in === 'parameter name' && where === (draft.form ? 'form' : 'query'))
      return [...pairs, ...textsOf('p', spoiling).map((name, index): [string, string] => [name + (index || ''), '1'])];
    if (spoiling?.place.in !== where) return pairs;
    const { name } = spoiling.place;
    const spoilt = textsOf(valid[name] ?? 'a', spoiling);
    const values = where === 'query' || where === 'form' ? spoilt : [spoilt.join(', ')];
    return [...pairs.filter(([other]) => other !== name), ...values.map((value): [string, string] => [name, value])];
  };
  const path = pairsIn('path', draft.path).reduce(
    (template, [name, value]) => template.replace(`{${name}}`, () => escapeAll(value)),
    draft.template,
  );
  const query = joined(pairsIn('query', draft.query), escapeAll);
  const type = draft.form ? 'application/x-www-form-urlencoded' : draft.json !== undefined && 'application/json';
  const headers = pairsIn('header', { ...(type && { 'content-type': type }), ...draft.header });
  const body = draft.form ? joined(pairsIn('form', draft.form), escapeAscii) : jsonOf(draft, spoiling);
  return {
    method: draft.method,
    url: query ? `${path}?${query}` : path,
    headers: Object.fromEntries(headers.map(([name, value]) => [name, headerValue(value)])),
    body: spoiling?.place.in === 'body' ? textsOf(body ?? '', spoiling).join('\n') : body,
  };
}

function textsOf(valid: string, { hostile, size }: Spoiling): string[] {
  if (hostile.kind === 'copies') return Array<string>(1 + Math.ceil(size / (valid.length + 8))).fill(valid);
  return [hostile.kind === 'text' ? hostile.make(valid, size) : hostile.make(size)];
}

function jsonOf({ json, aliased }: Draft, spoiling: Spoiling | undefined): string | undefined {
  if (spoiling?.place.in === 'aliases')
    return JSON.stringify(aliased?.(Math.ceil(spoiling.size / CHARACTERS_PER_ALIAS)));
  if (spoiling?.place.in !== 'json') return JSON.stringify(json);
  const { hostile, size, place } = spoiling;
  const valid = place.path.reduce<unknown>((value, key) => (value as Record<string, unknown> | undefined)?.[key], json);
  const source =
    hostile.kind === 'json'
      ? hostile.make(size)
      : hostile.kind === 'text'
        ? JSON.stringify(hostile.make(typeof valid === 'string' ? valid : '', size))
        : `[${textsOf(JSON.stringify((Array.isArray(valid) ? valid[0] : valid) ?? null), spoiling).join(',')}]`;
  return JSON.stringify(withHole(json, place.path)).replace(`"${HOLE}"`, () => source);
}

function withHole(value: unknown, [key, ...rest]: JsonPath): unknown {
  if (key === undefined) return HOLE;
  if (typeof key === 'number') return [withHole((value as unknown[] | undefined)?.[key], rest)];
  return { ...(value as object), [key]: withHole((value as Record<string, unknown> | undefined)?.[key], rest) };
}

const joined = (pairs: [string, string][], escape: (text: string) => string): string =>
  pairs.map((pair) => pair.map(escape).join('=')).join('&');

/** A lone surrogate becomes the bytes that a careless encoder gives it, which are not UTF-8. */
const escapeAll = (text: string): string =>
  text
    .split(/\p{Cs}/u)
    .map(encodeURIComponent)
    .join('%ED%A0%80');

/** A form may hold UTF-8 as it is, which fits three times as much. */
const escapeAscii = (text: string): string => text.replace(/[%&=+\p{Cc}\p{Cs}]/gu, escapeAll);

/** As UTF-8 bytes, without those that HTTP cannot carry. */
const headerValue = (text: string): string =>
  Buffer.from(text)
    .toString('latin1')
    .replace(/[^ -~\x80-\xff]/g, '');
