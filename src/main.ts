#!/usr/bin/env node
import { Command } from 'commander';
import { addAuditCommands } from './cli/audit/commands.js';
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

program
  .command('backup')
  .description('copy the ledger into a new data folder, also while servers run')
  .argument('[folder]', 'where to write; by default a new folder named after the time')
  .action(async (folder: string | undefined) => (await import('./cli/operations.js')).backupCommand(folder));

program
  .command('migrate')
  .description('copy the embedded ledger to GRANTBOOK_EVENTSTORE_URL')
  .action(async () => (await import('./cli/operations.js')).migrateCommand());

program
  .command('rebuild')
  .description('write the read models afresh from the ledger')
  .action(async () => (await import('./cli/operations.js')).rebuildCommand());

program
  .command('rotate-master-key')
  .description('replace the master key with GRANTBOOK_NEW_MASTER_KEY, or with a generated master.key')
  .action(async () => (await import('./cli/operations.js')).rotateMasterKeyCommand());

addAuditCommands(program);

// A reader such as `head` may close the pipe early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof Fatal || error instanceof Unavailable)) throw error;
  console.error(`grantbook: ${error.message}`);
  process.exitCode = 1;
}
