import { defineConfig } from 'vite';

export default defineConfig({
  root: 'src/console',
  // The issuer's path is known only to the server, which puts it into the page.
  base: './',
  logLevel: 'warn',
  build: {
    outDir: '../../dist/console',
    emptyOutDir: true,
    // The policy allows no data: URLs.
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 1000,
    license: { fileName: 'THIRD-PARTY-LICENSES.md' },
    // The libraries' "use client" marks mean nothing without a rendering server.
    rolldownOptions: { onwarn: (warning, warn) => warning.code === 'MODULE_LEVEL_DIRECTIVE' || warn(warning) },
  },
});
