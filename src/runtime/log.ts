import { destination, type Logger, pino, stdTimeFunctions } from 'pino';

const STANDARD_ERROR = 2;

/** JSON lines on standard error. Standard output is kept for what a person must read, such as first credentials. */
export function createLog(level: string): Logger {
  const serializers = {
    // Only these: a client library's error may carry the command it was sending.
    err: (error: Error) => ({ type: error.constructor.name, message: error.message, stack: error.stack }),
  };
  const formatters = { level: (label: string) => ({ level: label }) };
  return pino(
    { level, serializers, formatters, timestamp: stdTimeFunctions.isoTime },
    destination({ dest: STANDARD_ERROR, sync: true }),
  );
}
