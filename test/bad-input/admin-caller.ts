export interface AdminCaller {
  token: string;
  /** An auditor may only make dry runs. */
  mayWrite: boolean;
}

/** Creations are real, so that hostile values are stored and read back. Other changes would use up the fixture, and a webhook would be called. */
export function isDryRun({ mayWrite }: AdminCaller, operation: string): boolean {
  return !mayWrite || !/^(create(?!Webhook)|apply)/.test(operation);
}
