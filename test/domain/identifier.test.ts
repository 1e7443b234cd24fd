import { absoluteUriProblem } from '../../src/domain/identifier.js';
import { redirectUriProblem } from '../../src/domain/names.js';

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

it.each(['com.example.app:/', 'myapp://', 'http://shop.localhost:3000/cb', 'http://[::1]/cb'])(
  'accepts the redirect URI %s',
  (uri) => expect(redirectUriProblem(uri)).toBeUndefined(),
);

it.each([
  'https:/',
  'wss:/',
  'http://',
  'javascript:/',
  'http://localhost.example.com/cb',
  'http://example.com;.localhost/',
])('refuses the redirect URI %s', (uri) => expect(redirectUriProblem(uri)).toBeDefined());
