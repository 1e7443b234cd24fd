import { absoluteUriProblem } from '../../src/domain/identifier.js';

it.each([
  'https://[::1]:8443/a',
  'urn:acme:team@example.com',
  'https://example.com/@team',
  'com.example.app:/done?to=a@b',
])('accepts %s', (uri) => expect(absoluteUriProblem(uri)).toBeUndefined());

it.each([
  ['user:password@api.example.com', /password/],
  ['https://[:::]/', /brackets/],
  ['urn:x:[a]', /brackets/],
  ['https://example.com/[a]', /brackets/],
])('refuses %s', (uri, problem) => expect(absoluteUriProblem(uri)).toMatch(problem));
