import type { JsonPath } from './target.js';

/** What OpenAPI and GraphQL both say about an input. */
export type Shape =
  | { kind: 'scalar'; fallback: unknown }
  | { kind: 'list'; item: Shape }
  | { kind: 'object'; members: { name: string; required: boolean; shape: Shape }[] };

/** A valid value for the member at a path, if one is known. */
export type Samples = (path: JsonPath) => unknown;

/** Of the input itself and of everything in it. */
export function pathsIn(shape: Shape, path: JsonPath = []): JsonPath[] {
  if (shape.kind === 'scalar') return [path];
  if (shape.kind === 'list') return [path, ...pathsIn(shape.item, [...path, 0])];
  return [path, ...shape.members.flatMap((member) => pathsIn(member.shape, [...path, member.name]))];
}

/** Optional in the schemas, but refused or slow without. */
const ALWAYS_GIVEN = ['input', 'alg', 'jwksUri'];

/** A valid input with the members that it must have, and those on the way to `wanted`. */
export function sampleOf(shape: Shape, samples: Samples, wanted: JsonPath = [], path: JsonPath = []): unknown {
  if (shape.kind === 'scalar') return samples(path) ?? shape.fallback;
  if (shape.kind === 'list') return [sampleOf(shape.item, samples, wanted.slice(1), [...path, 0])];
  const isQuestion = shape.members.some(({ name }) => name === 'resource');
  const alsoGiven = isQuestion && wanted[0] !== 'token' ? ['clientId', 'resource'] : ALWAYS_GIVEN;
  return Object.fromEntries(
    shape.members
      .filter(({ name, required }) => required || name === wanted[0] || alsoGiven.includes(name))
      .filter(({ name }) => !(name === 'jwksUri' && wanted[0] === 'jwks'))
      .map(({ name, shape: inner }) => [
        name,
        sampleOf(inner, samples, name === wanted[0] ? wanted.slice(1) : [], [...path, name]),
      ]),
  );
}
