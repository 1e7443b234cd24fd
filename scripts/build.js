// Builds dist/ in place, so that a server or a test that is running from it keeps its files.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const INPUTS = ['src', 'tsconfig.json', 'vite.config.js', 'package.json', 'package-lock.json', 'scripts/build.js'];
const STAMP = 'dist/.build-stamp';

const { values: flags } = parseArgs({
  options: {
    'if-stale': { type: 'boolean' },
    // Like --if-stale, but leaves the types to `npm run typecheck`, and builds nothing when the tests are pointed at a build of their own.
    'for-tests': { type: 'boolean' },
    // npm runs `prepare` after `npm ci --omit=dev` too, where there is no compiler.
    'if-possible': { type: 'boolean' },
    // A package must not ship the output of source files that are gone.
    clean: { type: 'boolean' },
  },
});

/** Each step is a Node program and its arguments. They write to different folders, so they run at once. */
const STEPS = [
  ['node_modules/typescript/bin/tsc', '--project', 'tsconfig.json', ...(flags['for-tests'] ? ['--noCheck'] : [])],
  ['node_modules/vite/bin/vite.js', 'build'],
];

function filesUnder(path) {
  if (!existsSync(path)) return [];
  if (!statSync(path).isDirectory()) return [path];
  return readdirSync(path)
    .sort()
    .flatMap((name) => filesUnder(join(path, name)));
}

// Contents, because modification times survive neither a checkout nor a copy.
function digestOfInputs() {
  const hash = createHash('sha256');
  for (const file of INPUTS.flatMap(filesUnder)) hash.update(`${file}\0`).update(readFileSync(file));
  return hash.digest('hex');
}

function isBuiltFrom(digest) {
  return existsSync('dist/main.js') && existsSync(STAMP) && readFileSync(STAMP, 'utf8') === digest;
}

async function build() {
  if (flags['for-tests'] && process.env.GRANTBOOK_TEST_DIST) return;
  const digest = digestOfInputs();
  if ((flags['if-stale'] || flags['for-tests']) && isBuiltFrom(digest)) return;
  if (flags['if-possible'] && !STEPS.every(([program]) => existsSync(program))) {
    console.error('Not building Grantbook: the development dependencies are not installed.');
    return;
  }

  console.error('Building Grantbook.');
  rmSync(flags.clean ? 'dist' : STAMP, { recursive: true, force: true });
  const run = (step) =>
    once(spawn(process.execPath, step, { stdio: ['ignore', process.stderr, process.stderr] }), 'exit');
  if ((await Promise.all(STEPS.map(run))).some(([status]) => status !== 0)) process.exit(1);
  chmodSync('dist/main.js', 0o755);
  writeFileSync(STAMP, digest);
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
await build();
