import { Fatal } from '../domain/unavailable.js';

// A value is quoted, over several lines if need be, or runs to a "#" that follows white space.
const ASSIGNMENT =
  /^[^\S\n]*(?:export +)?([\w.-]+)[^\S\n]*=(?:[^\S\n]*(?:"([^"]*)"|'([^']*)')[^\S\n]*(?:#.*)?|(?![^\S\n]*["'])(.*))$/my;

/**
 * Node's own parser drops the line after an indented comment and cuts a value at any "#", both in silence. Here a
 * malformed line that mentions one of our settings is an error; other programs' lines are left alone.
 */
export function parseDotEnv(content: string): Record<string, string> {
  const text = content.replace(/\r\n?/g, '\n');
  const variables = new Map<string, string>();
  for (let start = 0; start < text.length;) {
    ASSIGNMENT.lastIndex = start;
    const [whole, name, doubleQuoted, singleQuoted, bare = ''] = ASSIGNMENT.exec(text) ?? [];
    const [line = ''] = whole === undefined ? text.slice(start).split('\n', 1) : [whole];
    if (name !== undefined) variables.set(name, doubleQuoted ?? singleQuoted ?? bare.replace(/\s#.*/, '').trim());
    else if (/^[^#]*GRANTBOOK_/.test(line)) {
      throw new Fatal(`.env line ${text.slice(0, start).split('\n').length} must have the form GRANTBOOK_NAME=value.`);
    }
    start += line.length + 1;
  }
  return Object.fromEntries(variables);
}
