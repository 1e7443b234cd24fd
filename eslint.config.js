import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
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
  Object.entries(LAYERS).map(([layer, limits]) => ({
    files: [`src/${layer}/**`],
    rules: { 'grantbook/layer-imports': ['error', limits] },
  })),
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
