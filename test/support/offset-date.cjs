// Preloaded into a server by clock.ts.
const { readFileSync } = process.getBuiltinModule('node:fs');

const realNow = Date.now;
const now = () => realNow() + Number(readFileSync(process.env.CLOCK_OFFSET_FILE, 'utf8'));

Date.now = now;
globalThis.Date = new Proxy(Date, {
  construct: (RealDate, args, subclass) => Reflect.construct(RealDate, args.length > 0 ? args : [now()], subclass),
});
