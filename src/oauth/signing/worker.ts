import { sign } from 'node:crypto';
import { parentPort } from 'node:worker_threads';
import { type Order, type Signer, signingInput } from './batch.js';

let signer: Signer;

function tokenOf(payload: string): string {
  const input = signingInput(signer, payload);
  return `${input}.${sign('sha256', Buffer.from(input, 'latin1'), signer.options).toString('base64url')}`;
}

parentPort?.on('message', (order: Order) => {
  if (typeof order === 'string') parentPort?.postMessage(order.split('\n').map(tokenOf).join('\n'));
  else signer = order;
});
