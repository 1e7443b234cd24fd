#!/usr/bin/env node
import { inspect } from 'node:util';
import { Command } from 'commander';
import { addAuditCommands, positiveNumber } from './cli/audit/commands.js';
import type { DocumentFlags } from './cli/config.js';
import { warnOfUnknownSettings } from './cli/setting-warnings.js';
import { printable, printableLines } from './domain/text/terminal-text.js';
import { Fatal, Unavailable } from './domain/unavailable.js';
import { VERSION } from './settings/version.js';

// Each command loads its own code, so that a small one does not wait for the whole server's.
const program = new Command('grantbook')
  .description('An OAuth 2.0 and OpenID Connect server built around API resources.')
  .version(VERSION)
  .showHelpAfterError('(--help shows the usage)')
  .configureOutput({ outputError: (text, write) => write(printableLines(text)) })
  .hook('preAction', (_program, command) => warnOfUnknownSettings(command.name()));

program
  .command('serve')
  .description('run a node')
  .option('--demo', 'also load the example API and app, once')
  .action(async (options: { demo?: boolean }) => (await import('./cli/serve.js')).serve(options));

program
  .command('reset-admin')
  .description('restore the app grantbook-admin with a new secret')
  .action(async () => (await import('./cli/operations/commands.js')).resetAdminCommand());

program
  .command('backup')
  .description('copy the ledger into a new data folder, also while servers run')
  .argument('[folder]', 'where to write; by default a new folder named after the time')
  .action(async (folder: string | undefined) => (await import('./cli/operations/commands.js')).backupCommand(folder));

program
  .command('migrate')
  .description('copy the embedded ledger to GRANTBOOK_EVENTSTORE_URL')
  .action(async () => (await import('./cli/operations/commands.js')).migrateCommand());

program
  .command('rebuild')
  .description('write the read models afresh from the ledger')
  .action(async () => (await import('./cli/operations/commands.js')).rebuildCommand());

program
  .command('rotate-master-key')
  .description('replace the master key with GRANTBOOK_NEW_MASTER_KEY, or with a generated master.key')
  .action(async () => (await import('./cli/operations/commands.js')).rotateMasterKeyCommand());

const documents = () => import('./cli/config.js');
const FILE = 'the configuration document, as YAML or JSON; - for standard input';
const PRUNE = 'also delete the APIs, apps and roles that are not listed';

program
  .command('export')
  .description('print the configuration of GRANTBOOK_URL as a document')
  .option('--at <point>', 'as it was at a revision, or an ISO 8601 time with a zone')
  .option('--json', 'print JSON')
  .action(async (flags: { at?: string; json?: boolean }) => (await documents()).exportConfig(flags));

program
  .command('plan')
  .description('show what applying a document would do; exits 0 for no change, 2 for changes, 1 for an error')
  .argument('<file>', FILE)
  .option('--prune', PRUNE)
  .option('--json', 'print JSON')
  .action(async (file: string, flags: DocumentFlags) => (await documents()).plan(file, flags));

program
  .command('apply')
  .description('apply a document, as one atomic change')
  .argument('<file>', FILE)
  .option('--prune', PRUNE)
  .option('--if-revision <revision>', 'refuse if the ledger has moved since the plan', positiveNumber)
  .option('--reason <text>', "kept in the ledger; by default, the file's name")
  .option('--json', 'print JSON')
  .action(async (file: string, flags: DocumentFlags) => (await documents()).apply(file, flags));

addAuditCommands(program);

// A reader such as `head` may close the pipe early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof Fatal || error instanceof Unavailable)) {
    // Not left to Node, which would print whatever the message quotes as it is.
    console.error(printableLines(inspect(error)));
    process.exit(1);
  }
  console.error(printable(`grantbook: ${error.message}`));
  process.exitCode = 1;
}
// A worker's channel to its primary would keep it alive.
if (process.connected) process.channel?.unref();
