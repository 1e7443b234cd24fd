#!/usr/bin/env node
import { Command } from 'commander';
import { Fatal, Unavailable } from './domain/unavailable.js';
import { VERSION } from './version.js';

// Each command loads its own code, so that a small one does not wait for the whole server's.
const program = new Command('grantbook')
  .description('An OAuth 2.0 and OpenID Connect server built around API resources.')
  .version(VERSION)
  .showHelpAfterError('(--help shows the usage)');

program
  .command('serve')
  .description('run a node')
  .option('--demo', 'also load the example API and app, once')
  .action(async (options: { demo?: boolean }) => (await import('./cli/serve.js')).serve(options));

program
  .command('reset-admin')
  .description('restore the app grantbook-admin with a new secret')
  .action(async () => (await import('./cli/operations.js')).resetAdminCommand());

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof Fatal || error instanceof Unavailable)) throw error;
  console.error(`grantbook: ${error.message}`);
  process.exitCode = 1;
}
