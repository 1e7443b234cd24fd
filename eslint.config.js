import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import reactHooks from 'eslint-plugin-react-hooks';
import regexp from 'eslint-plugin-regexp';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { layerImportsRule } from './scripts/layer-imports-rule.js';

/** Imports point one way, down towards the domain. */
const LAYERS = {
  // Pure: no framework, no I/O, no randomness.
  domain: { onlyLayers: [], onlyPackages: ['node:url', 'node:util'] },
  ledger: { onlyLayers: ['domain', 'keyring', 'concurrency', 'sqlite'] },
  // The token path reads only read models, so that tokens keep flowing while the event store is down.
  oauth: { neverLayers: ['commands', 'admin', 'audit', 'ledger'] },
};

/** The console is a client of the admin API. From the server it takes types, and these files of plain constants. */
const consoleImports = (files, wayOut) => ({
  files: [files],
  rules: {
    '@typescript-eslint/no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^node:|^(\\.\\./){${wayOut}}(?!domain/(built-ins|entities|limits)\\.js$)`,
            allowTypeImports: true,
            message: 'src/console may import only types and plain constants from the server.',
          },
        ],
      },
    ],
  },
});

export default defineConfig(
  globalIgnores(['dist/', '.build/', 'coverage/', 'data/']),
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node, parserOptions: { tsconfigRootDir: import.meta.dirname } },
    plugins: { grantbook: { rules: { 'layer-imports': layerImportsRule } } },
  },
  {
    files: ['src/**/*.{ts,tsx}'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    // A synchronous store implements an asynchronous interface with `async`, so that it rejects rather than throws.
    rules: { '@typescript-eslint/require-await': 'off' },
  },
  {
    // One expression that backtracks can stop every token for seconds.
    files: ['src/**/*.{ts,tsx}', 'examples/**/*.js'],
    plugins: { regexp },
    rules: {
      'regexp/no-super-linear-backtracking': ['error', { report: 'potential' }],
      'regexp/no-super-linear-move': ['error', { report: 'potential' }],
    },
  },
  Object.entries(LAYERS).map(([layer, limits]) => ({
    files: [`src/${layer}/**`],
    rules: { 'grantbook/layer-imports': ['error', limits] },
  })),
  consoleImports('src/console/*.{ts,tsx}', 1),
  consoleImports('src/console/*/*.{ts,tsx}', 2),
  {
    files: ['src/console/**/*.{ts,tsx}'],
    languageOptions: { globals: globals.browser },
    plugins: { 'react-hooks': reactHooks },
    rules: { 'react-hooks/rules-of-hooks': 'error', 'react-hooks/exhaustive-deps': 'error' },
  },
  {
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: ['test/**'],
    rules: { '@typescript-eslint/no-explicit-any': 'off' },
  },
);
