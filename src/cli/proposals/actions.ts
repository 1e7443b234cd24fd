import type { ProposalSummary, ProposalView } from '../../audit/proposals.js';
import type { MadeProposal } from '../../commands/propose.js';
import type { Page } from '../../views/page.js';
import { AdminClient } from '../admin-client.js';
import { printChanges, printJson, printLines, table, toSeconds } from '../output.js';
import { effectLines } from '../plan-lines.js';
import { commandHeaders, withRetries } from '../retries.js';

const pathOf = (id: string): string => `/proposals/${encodeURIComponent(id)}`;

export async function listProposals({ status, json }: { status: string; json?: boolean }): Promise<void> {
  const page = await (
    await AdminClient.connect()
  ).list<Page<ProposalSummary>>('/proposals', { status: status === 'all' ? undefined : status });
  if (json) return printJson(page);
  const rows = page.items.map((each) => [
    each.id,
    each.status,
    toSeconds(each.createdAt),
    each.proposedByName,
    `${each.summary} (${each.reason})`,
  ]);
  printLines(rows.length > 0 ? table(['ID', 'STATUS', 'WHEN', 'WHO', 'WHAT (WHY)'], rows) : ['No proposals match.']);
}

export async function showProposal(id: string, { json }: { json?: boolean }): Promise<void> {
  const proposal = await (await AdminClient.connect()).json<ProposalView>('GET', pathOf(id));
  if (json) return printJson(proposal);
  printChanges([
    `${proposal.proposedByName} proposed this at ${toSeconds(proposal.createdAt)}: ${proposal.reason}`,
    '',
    ...effectLines(proposal),
    statusLine(proposal),
  ]);
}

export async function closeProposal(
  verb: string,
  id: string,
  { reason = '', json }: { reason?: string; json?: boolean },
): Promise<void> {
  const [client, headers] = [await AdminClient.connect(), commandHeaders(reason)];
  const proposal = await withRetries(() => client.json<ProposalSummary>('POST', `${pathOf(id)}/${verb}`, { headers }));
  return json ? printJson(proposal) : printLines([statusLine(proposal)]);
}

export function printMadeProposal(proposal: MadeProposal, { json }: { json?: boolean }): void {
  if (json) return printJson(proposal);
  printChanges([
    ...effectLines(proposal),
    statusLine(proposal),
    `A second person can now run: grantbook proposals approve ${proposal.id}`,
  ]);
  const rows = proposal.secrets.map(({ clientId = '', clientSecret = '' }) => [clientId, clientSecret]);
  if (rows.length > 0)
    printLines([
      '',
      'These secrets are shown only now, and work once it is approved:',
      ...table(['CLIENT ID', 'CLIENT SECRET'], rows),
    ]);
}

function statusLine({ id, status, expiresAt, closedByName }: ProposalSummary): string {
  if (status === 'pending') return `The proposal ${id} is pending until ${toSeconds(expiresAt)}.`;
  return status === 'expired'
    ? `The proposal ${id} has expired.`
    : `The proposal ${id} was ${status} by ${closedByName}.`;
}
