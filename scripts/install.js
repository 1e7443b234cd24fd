// Installs what the lock file asks for, if anything is missing, so that `npm start` works in a fresh clone.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

function isInstalled() {
  // npm writes this file last, so an interrupted install does not have it.
  if (!existsSync('node_modules/.package-lock.json')) return false;
  return Object.entries(readJson('package-lock.json').packages)
    .filter(([path, { optional, devOptional }]) => path !== '' && !optional && !devOptional)
    .every(([path, { version }]) => installedVersion(path) === version);
}

function installedVersion(path) {
  const manifest = `${path}/package.json`;
  return existsSync(manifest) ? readJson(manifest).version : undefined;
}

if (!isInstalled()) {
  // `npm ci` empties node_modules, and better-sqlite3 may have to be compiled again: keep a finished install.
  const command = existsSync('node_modules/.package-lock.json') ? 'install --no-save' : 'ci';
  console.error('Installing dependencies. The first time, this can take a few minutes.');
  const { status } = spawnSync(`npm ${command} --include=dev --dry-run=false --no-audit --no-fund`, {
    shell: true,
    stdio: ['ignore', process.stderr, process.stderr],
  });
  process.exitCode = status ?? 1;
}
