// Preloaded into a server. A synchronous signature has no callback, so only those from the thread pool are reported.
const { createHook } = process.getBuiltinModule('node:async_hooks');
const { writeSync } = process.getBuiltinModule('node:fs');

const signatures = new Set();

createHook({
  init(id, type) {
    if (type === 'SIGNREQUEST') signatures.add(id);
  },
  before(id) {
    if (signatures.delete(id)) writeSync(process.stdout.fd, 'signed on the thread pool\n');
  },
}).enable();
