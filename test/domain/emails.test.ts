import { createUser, updateUser } from '../../src/domain/decisions/users.js';
import { emailKey } from '../../src/domain/names.js';
import { findUserByEmail } from '../../src/domain/state/tenant.js';
import { searchFor } from '../../src/domain/text/search.js';
import { type Step, tenantWith } from './given.js';

const [UNICODE, PUNYCODE] = ['kim@bücher.example', 'kim@xn--bcher-kva.example'];

it.each([PUNYCODE, 'KIM@BÜCHER.example', 'kim@bu\u0308cher.example', 'Kim@XN--BCHER-KVA.example'])(
  'reads %s as the same address',
  (email) => expect(emailKey(email)).toBe(emailKey(UNICODE)),
);

it.each(['kim@bucher.example', 'kim@bücher.example/x', 'kim@bücher.example?x', 'kím@bücher.example'])(
  'reads %s as another address',
  (email) => expect(emailKey(email)).not.toBe(emailKey(UNICODE)),
);

describe('two users who were stored with the two spellings of one address', () => {
  const stored =
    (userId: string, email: string): Step =>
    () =>
      createUser(tenantWith(), userId, { email });
  const tenant = tenantWith(stored('usr_a', UNICODE), stored('usr_b', PUNYCODE));

  it('are each found by their own spelling', () => {
    expect([UNICODE, PUNYCODE].map((email) => findUserByEmail(tenant, email.toUpperCase())?.id)).toEqual([
      'usr_a',
      'usr_b',
    ]);
  });

  it("can be changed, but not to the other's spelling", () => {
    expect(updateUser(tenant, 'usr_b', { email: PUNYCODE, name: 'Kim' })).toMatchObject([{ type: 'UserRenamed' }]);
    expect(() => updateUser(tenant, 'usr_b', { email: UNICODE })).toThrow('Another user has this email');
  });
});

it.each([PUNYCODE, UNICODE, 'KIM@bu\u0308cher.example'])('finds both spellings in a search for %s', (q) => {
  expect([UNICODE, PUNYCODE, 'kim@example.com'].filter(searchFor(q))).toEqual([UNICODE, PUNYCODE]);
});
