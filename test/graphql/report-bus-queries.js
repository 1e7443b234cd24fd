// Preloaded into a server: logs each message put on the query bus.
import { QueryBus } from '@nestjs/cqrs';

const { execute } = QueryBus.prototype;
QueryBus.prototype.execute = function (query, ...rest) {
  process.stderr.write(`${JSON.stringify({ busQuery: query.constructor.name })}\n`);
  return execute.call(this, query, ...rest);
};
