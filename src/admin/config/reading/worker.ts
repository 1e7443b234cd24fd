import 'reflect-metadata';
import { parentPort } from 'node:worker_threads';
import { locateErrors, readDocument, type UnlocatedErrors } from './read-document.js';

// The YAML library makes an Error for every mistake in a file, and their stack traces are most of the cost.
Error.stackTraceLimit = 0;

parentPort?.on('message', (order: Uint8Array | UnlocatedErrors) =>
  parentPort?.postMessage('packedLines' in order ? locateErrors(order) : readDocument(order)),
);
