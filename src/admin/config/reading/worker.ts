import 'reflect-metadata';
import { parentPort } from 'node:worker_threads';
import { readDocument } from './read-document.js';

// The YAML library makes an Error for every mistake in a file, and their stack traces are most of the cost.
Error.stackTraceLimit = 0;

parentPort?.on('message', (bytes: Uint8Array) => parentPort?.postMessage(readDocument(bytes)));
