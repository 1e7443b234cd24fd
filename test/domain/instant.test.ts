import { parseInstant } from '../../src/domain/instant.js';

it.each([
  ['2030-01-31T12:00:00Z', '2030-01-31T12:00:00.000Z'],
  ['2030-01-31t12:00z', '2030-01-31T12:00:00.000Z'],
  ['2030-01-31 12:00:00.123456+02:00', '2030-01-31T10:00:00.123Z'],
  ['2030-01-31T12:00:00-0530', '2030-01-31T17:30:00.000Z'],
  ['2030-01-31T12:00:00+02', '2030-01-31T10:00:00.000Z'],
  ['2030-01-31T12:00:00 02:00', '2030-01-31T10:00:00.000Z'],
])('reads %s', (text, expected) => {
  expect(parseInstant(text)).toBe(Date.parse(expected));
});

it.each([
  ['2030-01-31T12:00:00', /no time zone/],
  ['2030-01-31', /ISO 8601/],
  ['01/02/2030', /ISO 8601/],
  ['2030-02-30T12:00:00Z', /not a time that exists/],
  ['2030-01-31T25:00:00Z', /not a time that exists/],
  ['9999-12-31T23:59:59-12:00', /not a time that exists/],
])('refuses %s', (text, problem) => {
  expect(parseInstant(text)).toEqual({ problem: expect.stringMatching(problem) });
});
