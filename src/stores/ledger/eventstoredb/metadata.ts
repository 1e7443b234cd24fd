import { AccessDeniedError, ANY, type AppendToStreamOptions, jsonEvent } from '@eventstore/db-client';
import type { Attempt } from './calls.js';
import { readLastEvent } from './read.js';

/** The settings that hide a stream's events, and let a scavenge remove them. A soft delete sets `$tb`. */
export type Limit = '$tb' | '$maxCount' | '$maxAge';

type Metadata = Record<string, unknown>;

/** Those of the limits that the stream has. */
export async function limitsOn(attempt: Attempt, stream: string, limits: readonly Limit[]): Promise<Limit[]> {
  const metadata = await readMetadata(attempt, stream);
  return limits.filter((name) => Number(metadata[name]) > 0);
}

/** Metadata is replaced whole, so the rest of it, such as an access list, is written again. */
export async function keepOnlyLastEvent(attempt: Attempt, stream: string): Promise<void> {
  const data = { ...(await readMetadata(attempt, stream)), $maxCount: 1 };
  const options: AppendToStreamOptions = { ...attempt.options, expectedRevision: ANY };
  await attempt.client.appendToStream(`$$${stream}`, jsonEvent({ type: '$metadata', data }), options);
}

/** A user may have the right to a stream and not to its metadata. The checks on event numbers still hold then. */
async function readMetadata(attempt: Attempt, stream: string): Promise<Metadata> {
  try {
    const data: unknown = (await readLastEvent(attempt, `$$${stream}`))?.data;
    return typeof data === 'object' && data !== null && !(data instanceof Uint8Array) ? (data as Metadata) : {};
  } catch (error) {
    if (error instanceof AccessDeniedError) return {};
    throw error;
  }
}
