import { createReadStream } from 'node:fs';
import { describeBytes } from '../../domain/limits.js';
import { encodingOf } from '../../domain/text/text-file.js';
import { Fatal } from '../../domain/unavailable.js';
import { fileProblem } from '../file-problem.js';

/** How much is read before the encoding and the format are judged. A pipe may deliver a few bytes at a time. */
const FIRST_CHUNK_BYTES = 64 * 1024;

const SIGNATURES = [
  ['1f8b', 'is compressed; unpack it with gunzip'],
  ['504b0304', 'is a workbook or a ZIP archive; save the sheet as CSV, or unpack the archive'],
  ['d0cf11e0', 'is an Excel workbook; save the sheet as CSV'],
] as const;

export const sourceName = (path: string): string => (path === '-' ? 'standard input' : path);

export function lineFeedsIn(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

export async function readText(path: string, mostBytes: number): Promise<string> {
  let text = '';
  for await (const chunk of textChunks(path, mostBytes)) text += chunk;
  return text;
}

/** UTF-8 or UTF-16, with every line ending as a line feed. Bytes that are neither are refused, never replaced. */
export async function* textChunks(path: string, mostBytes: number): AsyncGenerator<string, void> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let line = 1;
  let endedInReturn = false;
  const decode = (bytes: Buffer | undefined): string => {
    try {
      return decoder?.decode(bytes, { stream: bytes !== undefined }) ?? '';
    } catch {
      // The first few characters may only be the end of one that began in the chunk before.
      const text = new TextDecoder(decoder?.encoding).decode(bytes);
      const at = line + lineFeedsIn(text.slice(0, Math.max(0, text.indexOf('\uFFFD', 3))));
      throw new Fatal(
        `${sourceName(path)}, line ${at}: is not valid UTF-8. Save the file as UTF-8 ("CSV UTF-8" in Excel).`,
      );
    }
  };
  for await (const bytes of byteChunks(path, mostBytes)) {
    decoder ??= decoderFor(path, bytes);
    const decoded = decode(bytes);
    const text = decoded.slice(endedInReturn && decoded.startsWith('\n') ? 1 : 0).replace(/\r\n?/g, '\n');
    endedInReturn = decoded.endsWith('\r');
    line += lineFeedsIn(text);
    yield text;
  }
  decode(undefined);
}

function decoderFor(path: string, start: Buffer): InstanceType<typeof TextDecoder> {
  const encoding = encodingOf(start);
  const problem = encoding.startsWith('utf-32')
    ? 'is binary or UTF-32; save it as UTF-8'
    : SIGNATURES.find(([signature]) => start.toString('hex', 0, 4).startsWith(signature))?.[1];
  if (problem) throw new Fatal(`${sourceName(path)} ${problem}.`);
  return new TextDecoder(encoding, { fatal: true });
}

async function* byteChunks(path: string, mostBytes: number): AsyncIterable<Buffer> {
  let size = 0;
  let held: Buffer[] = [];
  try {
    for await (const chunk of (path === '-' ? process.stdin : createReadStream(path)) as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > mostBytes)
        throw new Fatal(`${sourceName(path)} is larger than ${describeBytes(mostBytes)}; split it.`);
      held.push(chunk);
      if (size < FIRST_CHUNK_BYTES) continue;
      yield Buffer.concat(held);
      held = [];
    }
  } catch (error) {
    throw error instanceof Fatal ? error : new Fatal(`Cannot read ${path}: ${fileProblem(error)}.`);
  }
  if (held.length > 0) yield Buffer.concat(held);
}
