/** A way to spoil a valid value, at about a given size in characters. */
export type Hostile = { name: string } & (
  | { kind: 'text'; make: (valid: string, size: number) => string }
  // JSON source, as some of it is too deep for JSON.stringify.
  | { kind: 'json'; make: (size: number) => string }
  // The valid value many times over, in whatever way its place repeats things.
  | { kind: 'copies' }
);

const times = (unit: string, size: number): string => unit.repeat(Math.ceil(size / unit.length));
const numbered = (size: number, item: (index: number) => string): string[] =>
  Array.from({ length: Math.ceil(size / 8) }, (_, index) => item(index));
const base64 = (plain: string): string => Buffer.from(plain).toString('base64url');
const nestedArrays = (size: number): string => times('[', size / 2) + times(']', size / 2);
const nestedObjects = (size: number): string => `${times('{"a":', size * (5 / 6))}1${times('}', size / 6)}`;
/** Out of canonical order, which makes normalisation quadratic. */
const marks = (size: number): string => times('\u0344', size / 2) + times('\u0316', size / 2);

const text = (name: string, make: (valid: string, size: number) => string): Hostile => ({ name, kind: 'text', make });
const json = (name: string, make: (size: number) => string): Hostile => ({ name, kind: 'json', make });

/** None of these names a host that a server could reach, other than loopback. */
export const HOSTILE_VALUES: readonly Hostile[] = [
  text('letters', (_, size) => times('a', size)),
  text('digits', (_, size) => times('9', size)),
  text('nothing', () => ''),
  text('a long tail', (valid, size) => valid + times('a', size)),
  text('spaces inside', (valid, size) => `${valid}${times(' ', size)}x`),
  text('slashes inside', (valid, size) => `${valid}${times('/', size)}x`),
  text('many words', (valid, size) => [valid, ...numbered(size, (index) => `w${index}`)].join(' ')),
  text('the same word', (valid, size) => times(`${valid} `, size)),
  text('many malformed pairs', (valid, size) => [...numbered(size, (index) => `${index}=%`), valid].join(';')),
  text('separators', (_, size) => times('a.,;=:@', size)),
  text('quotes and escapes', (valid, size) => valid + times('"\'\\%<&{$', size)),
  text('combining marks', (_, size) => `a${marks(size)}`),
  text('combining marks in an email', (_, size) => `a${marks(size)}@example.invalid`),
  text('characters that expand', (valid, size) => times('\ufdfa\u0130ß', size) + valid),
  text('emoji', (valid, size) => valid + times('👩\u200d💻', size)),
  text('lone surrogates', (valid, size) => valid + times('\udc00a\ud800', size)),
  text('controls', (valid, size) => valid + times('\0\r\n\x1b\x9b\u202e\u2028\ufeff\uffff', size)),
  text('a member of every object', (_, size) => (size % 3 === 0 ? 'constructor' : '__proto__')),
  // No host name may be this long.
  text('a URL with a long host', (_, size) => `http://${times('a', Math.max(size, 300))}/\n`),
  text('a URL with a long path', (_, size) => `http://127.0.0.1${times('/..%2f[', size)}`),
  text('a time with a long fraction', (_, size) => `9999-12-31T23:59:59.${times('9', size)}-23:59`),
  text('a JWT of nested JSON', (_, size) => `${base64(nestedObjects(size / 3))}.${base64(nestedArrays(size / 3))}.AA`),
  text('a JWT of the wrong types', () => `${base64('{"alg":[],"kid":{},"typ":1}')}.${base64('{"iss":{},"aud":1}')}.AA`),
  text('YAML aliases', (_, size) => {
    const scopes = numbered(Math.min(size / 4, 8000), (index) => `{name: s${index}}`).join(',');
    const apis = numbered(size / 12, (index) => `- {name: a, identifier: 'urn:a:${index}', scopes: *s}`);
    return ['apis:', `- {name: a, identifier: 'urn:a:a', scopes: &s [${scopes}]}`, ...apis].join('\n');
  }),
  json('nested arrays', nestedArrays),
  json('nested objects', nestedObjects),
  json('many members', (size) => `{${numbered(size, (index) => `"${index}a":1`).join(',')}}`),
  json('many names', (size) => `[${numbered(size, (index) => `"n${index}"`).join(',')}]`),
  json('many empty objects', (size) => `[${times('{},', size)}null]`),
  json('objects that are not plain', () => '{"toString":1,"valueOf":1,"length":1e9,"constructor":null}'),
  json('null', () => 'null'),
  json('a huge number', (size) => (size % 3 === 0 ? '1e999' : '9007199254740993')),
  json('a negative number', () => '-1'),
  { name: 'copies', kind: 'copies' },
];
