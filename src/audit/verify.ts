import { calculateJwkThumbprint } from 'jose';
import { BrokenChain, ChainVerifier, endsAppend } from '../stores/ledger/chain.js';
import type { StoredEvent } from '../stores/ledger/envelope.js';
import { UnreadableText } from './unreadable-text.js';

export interface Pins {
  /** The ledger key's fingerprint. */
  key?: string;
  /** A head hash from an earlier run, which must still be in the chain. */
  head?: string;
}

export type Verdict =
  | { valid: true; ledgerId: string; revision: number; key: string; head: string }
  | { valid: false; isExport: boolean; revision: number; problem: string };

/** Members that stored events have, and that the events of the audit log lack. */
const ENVELOPE = ['ledgerId', 'index', 'count', 'prev', 'hash'];
const START_OF_AN_EVENT = /^\{"id":"[^"]*","ledgerId":"/;

/**
 * Checks an export with no server and no secret, holding one event at a time. One stored event anywhere makes a file an
 * export, so that damage to its start does not pass for a wrong file.
 */
export async function verifyExport(lines: AsyncIterable<string>, pins: Pins): Promise<Verdict> {
  let firstLine: string | undefined;
  let isExport = false;
  async function* fromFirstEvent(): AsyncIterable<string> {
    for await (const line of lines) {
      if (line.trim() === '') continue;
      const isFirst = firstLine === undefined;
      firstLine ??= line;
      if (!isExport && looksLikeStoredEvent(line.trim())) {
        isExport = true;
        if (!isFirst) yield firstLine;
      }
      if (isExport) yield line;
    }
  }
  try {
    const verdict = await verifyChain(fromFirstEvent(), pins);
    if (isExport) return verdict;
    return noExport(firstLine === undefined ? 'the file is empty' : 'no line of the file is a stored event');
  } catch (error) {
    if (error instanceof UnreadableText && !isExport) return noExport(error.message);
    throw error;
  }
}

const noExport = (problem: string): Verdict => ({ valid: false, isExport: false, revision: 1, problem });

function looksLikeStoredEvent(line: string): boolean {
  if (START_OF_AN_EVENT.test(line)) return true;
  if (!line.startsWith('{') || !line.endsWith('}')) return false;
  try {
    const members = JSON.parse(line) as object;
    return ENVELOPE.filter((name) => name in members).length > ENVELOPE.length / 2;
  } catch {
    return false;
  }
}

async function verifyChain(lines: AsyncIterable<string>, pins: Pins): Promise<Verdict> {
  const verifier = new ChainVerifier();
  let key: string | undefined;
  let headSeen = pins.head === undefined;
  try {
    for await (const line of lines) {
      const event = parseLine(line, (verifier.last?.revision ?? 0) + 1);
      verifier.link(event);
      // Worked out from the key itself: a forger would keep the old key's id.
      key ??= await calculateJwkThumbprint({ ...verifier.key?.publicJwk });
      if (key !== (pins.key ?? key))
        throw new BrokenChain(1, `the ledger key's fingerprint is ${key}, not the one given`);
      if (endsAppend(event)) verifier.checkSignature(event);
      headSeen ||= event.hash === pins.head?.toLowerCase();
    }
    verifier.checkEndsWhole();
    const { last } = verifier;
    if (!last || !key) throw new BrokenChain(1, 'the file holds no events');
    if (!headSeen)
      throw new BrokenChain(
        last.revision + 1,
        'the head hash that was given is not in this export: its tail was cut, or it is another history',
      );
    return { valid: true, ledgerId: last.ledgerId, revision: last.revision, key, head: last.hash };
  } catch (error) {
    if (error instanceof BrokenChain)
      return { valid: false, isExport: true, revision: error.revision, problem: error.problem };
    throw error;
  }
}

const countStrings = (json: string): number => json.replace(/\\./g, '').split('"').length;

function parseLine(line: string, revision: number): StoredEvent {
  let event: StoredEvent;
  let plain: string;
  try {
    event = JSON.parse(line.trim()) as StoredEvent;
    plain = JSON.stringify(event);
  } catch {
    throw new BrokenChain(revision, 'its line is not JSON');
  }
  // JSON.parse keeps the last of two members with one name, and a reader might see the first.
  if (plain !== line && countStrings(plain) !== countStrings(line))
    throw new BrokenChain(revision, 'its line repeats a member name');
  return event;
}
