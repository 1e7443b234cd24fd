import 'reflect-metadata';
import { parentPort } from 'node:worker_threads';
import { readDocument } from './read-document.js';

parentPort?.on('message', (bytes: Uint8Array) => parentPort?.postMessage(readDocument(bytes)));
