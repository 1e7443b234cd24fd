// Import this before the client. Jest's transform makes protobuf's code strict, where it no longer finds the global
// object in `this` and looks for `self`.
Object.assign(globalThis, { self: globalThis });
