import base from '../../jest.config.js';

/** @type {import('jest').Config} */
export default {
  ...base,
  rootDir: '../..',
  roots: ['<rootDir>/test/packaging'],
  testPathIgnorePatterns: [],
  // These tests make their own build.
  globalSetup: undefined,
  globalTeardown: undefined,
  // Where better-sqlite3's prebuilt binary cannot be downloaded, every install compiles it.
  testTimeout: 30 * 60_000,
};
