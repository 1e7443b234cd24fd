import type { DryRunView } from '../../../audit/dry-run.js';
import type { UserImport } from '../../../commands/users.js';
import { Fatal } from '../../../domain/unavailable.js';
import { type AdminClient, Refused } from '../../admin-client.js';
import { progressReporter } from '../../progress.js';
import { commandHeaders, withRetries } from '../../retries.js';
import { counted } from '../report.js';
import { batchesOf } from './batches.js';
import type { Row, UserFile } from './user-file.js';

const NEEDS_APPROVAL =
  "give access to a protected API, which needs a second person's approval: import the user without them, and then propose them";

/** Sends a file's rows to the server: first all as dry runs, then for real. */
export class Upload {
  /** How many users the server has confirmed. */
  created = 0;
  private readonly withNewUsers: Row[][] = [];

  constructor(
    private readonly client: Pick<AdminClient, 'json'>,
    private readonly file: UserFile,
    private readonly reason: string,
  ) {}

  /** Gives the number of users who are not there yet. What the server refuses becomes the file's errors. */
  async check(): Promise<number> {
    const rows = this.file.rows.filter(({ isBad }) => !isBad);
    const progress = progressReporter();
    let [checked, fresh] = [0, 0];
    for (const batch of batchesOf(rows)) {
      progress(`Checking: ${checked.toLocaleString('en')} of ${counted(rows.length, 'user')}`);
      try {
        const dryRun = await this.send<DryRunView>(batch, true);
        const { changes } = dryRun;
        if (changes.length > 0) this.withNewUsers.push(batch);
        fresh += changes.length;
        const created = new Set(changes.map(({ name }) => name));
        for (const row of batch) row.isAlreadyThere = !created.has(row.user.email);
        await this.refuseGainers(batch, dryRun);
      } catch (error) {
        if (!this.blameRows(error, batch)) throw error;
      }
      checked += batch.length;
    }
    return fresh;
  }

  async store(expected: number): Promise<void> {
    const progress = progressReporter();
    for (const batch of this.withNewUsers) {
      progress(`Importing: ${this.created.toLocaleString('en')} of ${counted(expected, 'user')}`);
      try {
        const { created } = await this.send<UserImport>(batch, false);
        this.created += created;
      } catch (error) {
        // Someone may have taken an email or deleted a role since the check.
        if (this.blameRows(error, batch)) return;
        if (!(error instanceof Fatal)) throw error;
        throw new Fatal(
          `The import stopped after ${counted(this.created, 'user')}; run it again to go on. ${error.message}`,
        );
      }
    }
  }

  /** A dry run lists only so many gains, so the other rows are tried again until it has listed all. */
  private async refuseGainers(rows: readonly Row[], { gains, gainsTotal }: DryRunView): Promise<void> {
    const gainers = new Set(gains.map(({ name }) => name));
    for (const row of rows) if (gainers.has(row.user.email)) this.file.refuse(row, 'roles', NEEDS_APPROVAL);
    const others = rows.filter(({ user }) => !gainers.has(user.email));
    if (gainsTotal > gains.length && others.length > 0 && others.length < rows.length)
      await this.refuseGainers(others, await this.send<DryRunView>(others, true));
  }

  private async send<Answer>(batch: readonly Row[], dryRun: boolean): Promise<Answer> {
    const options = {
      query: { dryRun: dryRun || undefined },
      headers: commandHeaders(this.reason),
      body: { users: batch.map(({ user }) => user) },
    };
    return withRetries(() => this.client.json<Answer>('POST', '/users/import', options));
  }

  /** False if the error is not about rows. */
  private blameRows(error: unknown, batch: readonly Row[]): boolean {
    const errors = error instanceof Refused ? (error.problem.errors ?? []) : [];
    for (const { field, message } of errors) {
      const [, index, name = ''] = /^users\[(\d+)\]\.(.+)$/.exec(field) ?? [];
      const row = batch[Number(index)];
      if (!row) return false;
      this.file.refuse(row, name, message);
    }
    return errors.length > 0;
  }
}
