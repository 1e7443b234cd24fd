import { isUtf8 } from 'node:buffer';
import type { FastifyRequest } from 'fastify';
import type { CommandOptions } from '../commands/plan.js';
import { LIMITS } from '../domain/limits.js';
import { invalid } from '../domain/refusal.js';
import { requireAllowed } from './caller.js';

const LONGEST_IDEMPOTENCY_KEY = 255;

/** What every command takes from the request's token and headers. */
export function commandOptionsOf(request: FastifyRequest, dryRun: boolean | undefined): CommandOptions {
  const { actor, via } = requireAllowed(request.caller, 'config:write', { dryRun });
  const header = (name: string): string | undefined => request.headers[name]?.toString();
  return {
    actor,
    via,
    dryRun,
    reason: readReason(header('grantbook-reason')),
    idempotencyKey: readIdempotencyKey(header('idempotency-key')),
    ifMatch: readIfMatch(header('if-match')),
  };
}

/** Node reads headers as Latin-1, but curl sends what was typed, which is UTF-8. */
function readReason(header: string | undefined): string | undefined {
  const bytes = Buffer.from(header ?? '', 'latin1');
  const reason = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1').trim();
  if ([...reason].length > LIMITS.descriptionLength) {
    throw invalid('Grantbook-Reason', `must be at most ${LIMITS.descriptionLength} characters`);
  }
  return reason || undefined;
}

function readIdempotencyKey(header: string | undefined): string | undefined {
  if (header === undefined || (header !== '' && header.length <= LONGEST_IDEMPOTENCY_KEY)) return header;
  throw invalid('Idempotency-Key', `must be 1 to ${LONGEST_IDEMPOTENCY_KEY} characters`);
}

/** A compressing proxy may have made the ETag weak, and a shell may have eaten its quotes. Any other tag matches nothing. */
function readIfMatch(header: string | undefined): number[] | undefined {
  if (header === undefined || header === '*') return undefined;
  return header.split(',').flatMap((tag) => /^(?:W\/)?"?(\d+)"?$/.exec(tag.trim())?.slice(1).map(Number) ?? []);
}
