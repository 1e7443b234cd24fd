import { createInterface } from 'node:readline';

/** Asks on standard error and reads one line. The end of the input is a no. */
export async function confirmed(question: string): Promise<boolean> {
  process.stderr.write(`\n${question}`);
  const lines = createInterface({ input: process.stdin, terminal: false });
  const first = await lines[Symbol.asyncIterator]().next();
  lines.close();
  process.stdin.destroy();
  return first.done !== true && first.value.trim().toLowerCase() === 'yes';
}
