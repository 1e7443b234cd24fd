import { parseDotEnv } from '../../src/settings/dot-env.js';

it.each([
  ['an indented comment', '  # key\nGRANTBOOK_A=1', '1'],
  ['a line of prose', 'my settings\r\nGRANTBOOK_A=1\r\n', '1'],
  ['a # inside a value', 'GRANTBOOK_A=horse#tail', 'horse#tail'],
  ['a comment after a value', 'GRANTBOOK_A = 1 # one', '1'],
  ['only a comment for a value', 'GRANTBOOK_A= # none', ''],
  ['quotes and export', 'export GRANTBOOK_A="a # b" # c', 'a # b'],
  ["another program's multi-line value", 'GRANTBOOK_A=1\nPEM="x\nGRANTBOOK_A=2\n"\n', '1'],
  ['a setting that is commented out', 'GRANTBOOK_A=1\n# GRANTBOOK_A=2', '1'],
])('reads past %s', (_name, text, value) => {
  expect(parseDotEnv(text).GRANTBOOK_A).toBe(value);
});

it.each(['\nGRANTBOOK_PORT: 4555', '\nGRANTBOOK_A="unclosed', '\nset GRANTBOOK_A=1'])(
  'refuses %j by its line',
  (text) => {
    expect(() => parseDotEnv(text)).toThrow(/line 2/);
  },
);
