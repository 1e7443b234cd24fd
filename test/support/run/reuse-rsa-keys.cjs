// Making RSA keys is most of a first start. So the test files share a supply, and none is given the same key twice.
const { createPrivateKey, createPublicKey, KeyObject, subtle } = process.getBuiltinModule('node:crypto');
const { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } = process.getBuiltinModule('node:fs');
const { join } = process.getBuiltinModule('node:path');

const { TEST_RSA_KEYS: supply, TEST_FILE_ID: fileId } = process.env;
const generateKey = subtle.generateKey.bind(subtle);

/** Making a folder succeeds for only one of a test's servers. */
function takeNextPath() {
  for (let number = 0; ; number++) {
    try {
      mkdirSync(join(supply, `${number}.taken-by-${fileId}`));
      return join(supply, `${number}.pem`);
    } catch (error) {
      if (error.code !== 'EEXIST') throw error;
    }
  }
}

subtle.generateKey = async (algorithm, extractable, usages) => {
  if (!algorithm.modulusLength) return generateKey(algorithm, extractable, usages);
  const path = takeNextPath();
  if (!existsSync(path)) {
    const { privateKey } = await generateKey(algorithm, true, usages);
    writeFileSync(`${path}.${process.pid}`, KeyObject.from(privateKey).export({ format: 'pem', type: 'pkcs8' }));
    renameSync(`${path}.${process.pid}`, path);
  }
  const key = createPrivateKey(readFileSync(path));
  const imported = (half, type, usage) =>
    subtle.importKey(type, half.export({ format: 'der', type }), algorithm, extractable, [usage]);
  return {
    privateKey: await imported(key, 'pkcs8', 'sign'),
    publicKey: await imported(createPublicKey(key), 'spki', 'verify'),
  };
};
