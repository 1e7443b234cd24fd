// Preloaded by `npm start`. npm passes SIGTERM to the shell that runs the script, and Debian's dies without passing it
// on, which would leave the server holding its port and data folder. `exec` would cure that, but not run on Windows.
const parent = process.ppid;

const watch = setInterval(() => {
  if (process.ppid === parent) return;
  clearInterval(watch);
  process.kill(process.pid, 'SIGTERM');
}, 100).unref();
