// Stands in for dist/main.js: runs the bundle beside it, with V8's compiled code from an earlier process.
const { existsSync, readFileSync, renameSync, writeFileSync } = process.getBuiltinModule('node:fs');

const { join } = process.getBuiltinModule('node:path');
const v8 = process.getBuiltinModule('node:v8');
const { Script } = process.getBuiltinModule('node:vm');
const { isMainThread } = process.getBuiltinModule('node:worker_threads');

// A test's process ends before optimised code would pay for its compilation. The WebAssembly is fetch's HTTP parser.
const FLAGS = ['--no-opt', '--no-wasm-dynamic-tiering', '--no-wasm-tier-up', '--no-parallel-scavenge'];
if (isMainThread) FLAGS.forEach((flag) => v8.setFlagsFromString(flag));
// `serve` sets a flag of its own, and V8 refuses a cache that was made under other flags.
v8.setFlagsFromString = () => undefined;

if (process.env.TEST_FILE_ID && process.argv.includes('serve')) module.require('./reuse-rsa-keys.cjs');

const chunks = new Map();
const unsaved = [];

function load(name) {
  if (!name.startsWith('./')) return module.require(name);
  if (!chunks.has(name)) {
    const filename = join(__dirname, name);
    const cache = `${filename}.cache`;
    const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
    const script = new Script(readFileSync(filename, 'latin1'), { filename, cachedData });
    const chunk = { exports: {} };
    chunks.set(name, chunk);
    if (!cachedData) unsaved.push([cache, script]);
    script.runInThisContext()(chunk.exports, load, chunk, filename, __dirname);
  }
  return chunks.get(name).exports;
}

/** Renamed into place, so that no process reads half a cache. */
function save(file, data) {
  writeFileSync(`${file}.${process.pid}`, data);
  renameSync(`${file}.${process.pid}`, file);
}

// At the end, when the functions that were called have been compiled too.
process.on('exit', () => unsaved.forEach(([file, script]) => save(file, script.createCachedData())));
load(isMainThread ? './main.cjs' : './reader.cjs');
