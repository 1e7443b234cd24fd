import base, { DEPLOYMENT_TESTS } from '../jest.config.js';

/** @type {import('jest').Config} */
export default {
  ...base,
  rootDir: '..',
  testMatch: undefined,
  testRegex: DEPLOYMENT_TESTS.map((start) => `${start}.*\\.test\\.ts$`),
  testPathIgnorePatterns: [],
};
