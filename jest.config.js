import { availableParallelism } from 'node:os';

/** @type {import('jest').Config} */
export default {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  testPathIgnorePatterns: ['<rootDir>/test/packaging/'],
  setupFiles: ['<rootDir>/test/support/event-store/protobuf-globals.ts'],
  setupFilesAfterEnv: ['<rootDir>/test/support/clean-up-after-file.ts'],
  // Jest on Node 20 cannot load Nest or jose as ES modules, so everything becomes CommonJS, node_modules too.
  transformIgnorePatterns: [],
  transform: {
    '\\.ts$': [
      '@swc/jest',
      {
        jsc: {
          target: 'es2023',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields: false },
        },
      },
    ],
    '\\.m?js$': ['@swc/jest', { jsc: { target: 'es2023', parser: { syntax: 'ecmascript' } } }],
  },
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  // Jest's default leaves one core idle, which on two cores is half of them.
  maxWorkers: Math.min(availableParallelism(), 4),
  // Only a hang should reach this, however busy the machine.
  testTimeout: 120_000,
};
