import { narrowed } from '../../domain/narrowing.js';
import type { ScopeFinding, UnusedReport, UnusedScopes } from '../../usage/unused.js';
import type { DocumentView } from '../../views/config.js';
import { AdminClient } from '../admin-client.js';
import { jsonText, printJson, printLines, save, table, toSeconds } from '../output.js';
import { printableYaml } from '../printable-yaml.js';

export interface UnusedFlags {
  days?: number;
  asConfig?: boolean;
  json?: boolean;
}

export async function unused({ days, asConfig, json }: UnusedFlags): Promise<void> {
  const client = await AdminClient.connect();
  const report = await client.json<UnusedReport>('GET', '/usage/unused', { query: { days } });
  if (!asConfig) return json ? printJson(report) : printLines(reportLines(report));

  if (!report.isComplete) console.error(tooSoon(report));
  const document = await client.json<DocumentView>('GET', '/config', { query: { at: report.revision } });
  const findings = new Map<string | undefined, UnusedScopes[]>();
  for (const finding of report.items)
    findings.set(finding.clientId, [...(findings.get(finding.clientId) ?? []), finding]);
  const apps = document.apps.map((app) => ({ ...app, ...narrowed(app, findings.get(app.clientId) ?? []) }));
  await save([json ? `${jsonText({ ...document, apps })}\n` : printableYaml({ ...document, apps })]);
}

const tooSoon = ({ since, days }: UnusedReport): string =>
  `Usage has been counted only since ${toSeconds(since)}, so nothing can be called unused for ${days} days.`;

function reportLines(report: UnusedReport): string[] {
  if (!report.isComplete) return [tooSoon(report)];
  const lastUse = ({ lastUsedAt }: { lastUsedAt: string | null }): string =>
    lastUsedAt === null ? 'never seen' : toSeconds(lastUsedAt);
  const section = (title: string, header: string[], rows: string[][]): string[] =>
    rows.length > 0 ? ['', title, ...table(header, rows)] : [];
  const scopeRows = (findings: ScopeFinding[]): string[][] =>
    findings.map(({ appName, audience, scopes }) => [appName, audience, scopes.join(' ')]);
  const sections = [
    ...section('Allowed, and never issued:', ['APP', 'AUDIENCE', 'SCOPES'], scopeRows(report.items)),
    ...section(
      'Issued only because the app names no scope. Make it ask for those that it needs:',
      ['APP', 'AUDIENCE', 'SCOPES'],
      scopeRows(report.unnamedScopes),
    ),
    ...section(
      'Idle apps:',
      ['APP', 'LAST USED'],
      report.idleApps.map((app) => [app.appName, lastUse(app)]),
    ),
    ...section(
      'Idle secrets:',
      ['APP', 'SECRET', 'LAST USED'],
      report.idleSecrets.map((secret) => [secret.appName, secret.secretId, lastUse(secret)]),
    ),
    ...section(
      `Idle role assignments (${report.idleAssignmentsTotal}):`,
      ['USER', 'ROLE', 'LAST USED'],
      report.idleAssignments.map((each) => [each.email ?? each.userId, each.role, lastUse(each)]),
    ),
  ];
  return [
    `The last ${report.days} days. Usage has been counted since ${toSeconds(report.since)}.`,
    ...(sections.length > 0 ? sections : ['Nothing is unused.']),
  ];
}
