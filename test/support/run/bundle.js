// A process that starts from dist/ spends most of its life finding and compiling two thousand modules.
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import Module from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';

const LEFT_OUT = [
  // Native addons.
  /^(better-sqlite3|@node-rs\/(argon2|bcrypt))$/,
  // Optional peers of Nest, which Grantbook never loads.
  /^(ts-morph|@fastify\/(multipart|view))$/,
  /^(@apollo\/|@mercuriusjs\/|@nestjs\/(microservices|websockets|platform-express))/,
];

/** Bundles the build in `dist` with its libraries, unless that has been done. Gives the script that runs the bundle. */
export async function bundle(root, dist) {
  const here = join(root, 'test/support/run');
  const bundles = join(root, '.build/test-bundles');
  const outDir = join(bundles, digestOf([dist, here, join(root, 'package-lock.json')]));
  const script = join(outDir, 'run-bundle.cjs');
  if (existsSync(script)) return { script, isNew: false };

  removeOldBundles(bundles);
  await writeBundle(dist, script);
  for (const name of ['reuse-rsa-keys.cjs', 'run-bundle.cjs']) copyFileSync(join(here, name), join(outDir, name));
  return { script, isNew: true };
}

function digestOf(paths) {
  const hash = createHash('sha256');
  const add = (path) => {
    if (statSync(path).isFile()) hash.update(`${path}\0`).update(readFileSync(path));
    else for (const name of readdirSync(path).sort()) add(join(path, name));
  };
  paths.forEach(add);
  return hash.digest('hex').slice(0, 16);
}

/** Not all of them, because another run may be using one. */
function removeOldBundles(bundles) {
  mkdirSync(bundles, { recursive: true });
  const newestFirst = readdirSync(bundles)
    .map((name) => join(bundles, name))
    .sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs);
  for (const old of newestFirst.slice(2)) rmSync(old, { recursive: true, force: true });
}

async function writeBundle(dist, script) {
  const input = { main: join(dist, 'main.js'), reader: join(dist, 'admin/config/reading/worker.js') };
  const { build } = await import('vite');
  const { NODE_ENV } = process.env;
  await build({
    configFile: false,
    logLevel: 'error',
    plugins: [
      { name: 'commonjs', transform: (code, file) => forCommonJs(code, file, input, script) },
      { name: 'ready-to-run', generateBundle: (_options, chunks) => Object.values(chunks).forEach(makeReadyToRun) },
    ],
    ssr: { noExternal: true },
    build: {
      ssr: true,
      outDir: dirname(script),
      emptyOutDir: false,
      rolldownOptions: {
        input,
        external: LEFT_OUT,
        treeshake: false,
        output: {
          // On Node 20 an ES module cannot be given a code cache.
          format: 'cjs',
          entryFileNames: '[name].cjs',
          chunkFileNames: '[name]-[hash].cjs',
          dynamicImportInCjs: false,
          strictExecutionOrder: true,
          // Nest and GraphQL name things after their classes.
          keepNames: true,
        },
      },
    },
  });
  // Vite sets it, and the tests would inherit that.
  process.env.NODE_ENV = NODE_ENV ?? 'test';
}

/** In ASCII and already wrapped, so that a process need not decode megabytes into two-byte text, and then copy that. */
function makeReadyToRun(chunk) {
  const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  chunk.code = Module.wrap(chunk.code.replace(/[\u0080-\uffff]/g, escaped));
}

function forCommonJs(code, file, input, script) {
  if (file === input.main) {
    // CommonJS has no top-level await.
    const [, imports, rest] = /^#![^\n]*\n(.*^import [^\n]*\n)(.*)$/ms.exec(code);
    return `${imports}(async () => {\n${rest}\n})();`;
  }
  if (!code.includes('import.meta.url')) return null;
  // Every large document is read on a new thread, so that comes from the bundle too.
  if (dirname(file) === dirname(input.reader))
    code = code.replace("new URL('./worker.js', import.meta.url)", JSON.stringify(script));
  // The signing thread and the console's files are still taken from the build.
  return code.replaceAll('import.meta.url', JSON.stringify(pathToFileURL(file).href));
}
