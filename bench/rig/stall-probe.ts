// Preloaded into a server. Each request to PROBE_PORT gets the longest stall of the event loop since the one before.
import { createServer } from 'node:http';
import { isMainThread } from 'node:worker_threads';

if (isMainThread) {
  let [lastTick, longestMs] = [performance.now(), 0];
  const tick = (): void => {
    const now = performance.now();
    [lastTick, longestMs] = [now, Math.max(longestMs, now - lastTick)];
  };
  setInterval(tick, 1).unref();
  createServer((_request, response) => {
    tick();
    response.setHeader('connection', 'close').end(String(longestMs));
    longestMs = 0;
  })
    .listen(Number(process.env.PROBE_PORT), '127.0.0.1')
    .unref();
}
