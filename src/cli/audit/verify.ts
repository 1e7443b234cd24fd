import { type Pins, verifyExport } from '../../audit/verify.js';
import { readLines } from '../input.js';
import { printJson, printLines } from '../output.js';

export async function verify(path: string, { json, ...pins }: Pins & { json?: boolean }): Promise<void> {
  let lastLine = '';
  async function* lines(): AsyncIterable<string> {
    for await (lastLine of readLines(path)) yield lastLine;
  }
  const verdict = await verifyExport(lines(), pins);
  process.exitCode = verdict.valid ? 0 : 1;
  if (json) return printJson(verdict);
  if (!verdict.valid && !verdict.isExport) {
    return printLines([
      `This is not a ledger export: ${verdict.problem}.`,
      'Nothing was checked. `grantbook audit export -o ledger.jsonl` makes an export.',
    ]);
  }
  if (!verdict.valid) {
    return printLines([
      `NOT VALID at revision ${verdict.revision}: ${verdict.problem}.`,
      // A file saved in a legacy code page would otherwise look like a forgery.
      ...(lastLine.includes('\uFFFD') ? ['That line is not UTF-8. If an editor saved the file, export it again.'] : []),
    ]);
  }
  printLines([
    `Valid: ${verdict.revision} events of the ledger ${verdict.ledgerId}.`,
    `Key fingerprint: ${verdict.key}`,
    `Head hash:       ${verdict.head}`,
    ...(pins.key && pins.head
      ? []
      : ['Keep both, and give them as --key and --head next time: only they show a replaced ledger or a cut tail.']),
  ]);
}
