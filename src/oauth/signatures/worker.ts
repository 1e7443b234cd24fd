import { createPublicKey, type KeyObject, sign, verify } from 'node:crypto';
import { parentPort } from 'node:worker_threads';

import type { Check, Order, Signer } from './orders.js';

let signer: Signer;

/** Reading a key costs more than checking a signature with it. */
const publicKeys = new Map<string, KeyObject>();
const MOST_KEYS = 2000;

function tokenOf(payload: string): string {
  const input = `${signer.header}.${Buffer.from(payload).toString('base64url')}`;
  return `${input}.${sign('sha256', Buffer.from(input, 'latin1'), signer.options).toString('base64url')}`;
}

function publicKeyAt(x: string, y: string): KeyObject {
  const known = publicKeys.get(`${x}.${y}`);
  if (known) return known;
  const key = createPublicKey({ format: 'jwk', key: { kty: 'EC', crv: 'P-256', x, y } });
  if (publicKeys.size >= MOST_KEYS) publicKeys.clear();
  publicKeys.set(`${x}.${y}`, key);
  return key;
}

function passes([token, x, y]: Check): boolean {
  const dot = token.lastIndexOf('.');
  const [input, signature] = [Buffer.from(token.slice(0, dot)), Buffer.from(token.slice(dot + 1), 'base64url')];
  try {
    return verify('sha256', input, { key: publicKeyAt(x, y), dsaEncoding: 'ieee-p1363' }, signature);
  } catch {
    // A signature of the wrong length throws, and that must not end the thread.
    return false;
  }
}

parentPort?.on('message', (order: Order) => {
  if ('checks' in order) return parentPort?.postMessage(order.checks.map(passes));
  signer = order.signer ?? signer;
  parentPort?.postMessage(order.payloads.map(tokenOf));
});
