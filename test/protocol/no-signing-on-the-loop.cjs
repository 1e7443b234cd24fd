// Loaded into a server. Any JWT that its event loop signs then fails. The ledger's Ed25519 names no digest.
const crypto = process.getBuiltinModule('node:crypto');

if (process.getBuiltinModule('node:worker_threads').isMainThread) {
  const { sign } = crypto;
  crypto.sign = (digest, ...rest) => {
    if (digest) throw new Error('A JWT was signed on the event loop');
    return sign(digest, ...rest);
  };
  process.getBuiltinModule('node:module').syncBuiltinESMExports();
}
