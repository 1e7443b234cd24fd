import base, { DEPLOYMENT_TESTS } from '../jest.config.js';

/** @type {import('jest').Config} */
export default { ...base, rootDir: '..', roots: DEPLOYMENT_TESTS, testPathIgnorePatterns: [] };
