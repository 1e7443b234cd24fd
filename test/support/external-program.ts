import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

export function findOnPath(program: string): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return folders.map((folder) => join(folder, program)).find((path) => existsSync(path));
}

/**
 * A suite that needs a program such as redis-server or chromium, and is given its path. Without the program the suite
 * is skipped by name, except in CI, where a skip would hide that it never runs.
 */
export function describeWithProgram(program: string, title: string, suite: (path: string) => void): void {
  const path = findOnPath(program);
  if (path) {
    describe(title, () => suite(path));
  } else if (process.env.CI === 'true') {
    test(title, () => {
      throw new Error(`${program} is not on PATH, and no suite may be skipped when CI=true`);
    });
  } else {
    // Jest only counts skipped tests, and drops the console output of a file that has no others.
    process.stderr.write(`SKIPPED "${title}": ${program} is not on PATH\n`);
    describe.skip(title, () => suite(program));
  }
}
