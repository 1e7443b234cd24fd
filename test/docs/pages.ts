import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT_ROOT } from '../support/paths.js';

/** A file of the repository, with Unix line endings however it was checked out. */
export function read(path: string): string {
  return readFileSync(join(PROJECT_ROOT, path), 'utf8').replaceAll('\r\n', '\n');
}

export function codeBlocks(page: string): { language: string; code: string }[] {
  return [...page.matchAll(/^```(\w*)\n(.*?)^```$/gms)].map(([, language, code]) => ({
    language: language!,
    code: code!,
  }));
}
