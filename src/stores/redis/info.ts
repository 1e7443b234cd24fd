/** One field of what the INFO command answers. */
export function infoField(report: string, name: string): string | undefined {
  const start = report.indexOf(`\n${name}:`);
  if (start < 0) return undefined;
  const end = report.indexOf('\n', start + 1);
  return report.slice(start + name.length + 2, end < 0 ? undefined : end).trim();
}
