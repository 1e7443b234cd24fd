import { parseInstant } from '../domain/instant.js';
import { invalid } from '../domain/refusal.js';
import type { History } from '../domain/state/history.js';

/** A point in history as users give it: a revision, or a time with a zone. */
export type Point = { revision: number } | { time: number };

export function parsePoint(history: History, text: string, field: string): Point {
  if (/^-?\d+$/.test(text)) {
    const revision = Number(text);
    if (revision >= 1 && revision <= history.revision) return { revision };
    throw invalid(field, `revision ${text} does not exist: revisions run from 1 to ${history.revision}`);
  }
  const time = parseInstant(text);
  if (typeof time === 'number') return { time };
  throw invalid(field, time.problem.replace('must be', 'must be a revision, or'));
}

/** The revision in force at a point. A command is atomic, so it takes effect at its last revision and not before. */
export function revisionInForce(history: History, text: string, field: string): number {
  const revision = revisionAtPoint(history, text, field);
  const command = history.entry(revision)?.command;
  return command && revision < command.lastRevision ? command.firstRevision - 1 : revision;
}

/** The last revision at a point; 0 for a time before the ledger began. */
export function revisionAtPoint(history: History, text: string, field: string): number {
  const point = parsePoint(history, text, field);
  return 'revision' in point ? point.revision : history.revisionAt(point.time);
}

export function timeAtPoint(history: History, text: string, field: string): number {
  const point = parsePoint(history, text, field);
  return 'time' in point ? point.time : Date.parse(history.entry(point.revision)?.command.at as string);
}
