// Preloaded into a server. On SIGUSR2 it logs the packages that V8 has parsed, whether ES modules or CommonJS.
process.on('SIGUSR2', () => {
  const session = new (process.getBuiltinModule('node:inspector').Session)();
  const packages = new Set();
  session.connect();
  session.on('Debugger.scriptParsed', ({ params }) => {
    const name = /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(params.url)?.[1];
    if (name) packages.add(name);
  });
  session.post('Debugger.enable');
  session.disconnect();
  console.error(JSON.stringify({ packages: [...packages] }));
});
