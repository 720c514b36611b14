// Bundles the dashboard's page with its libraries, so that it loads nothing from the network.
import { copyFileSync } from 'node:fs';
import { buildSync } from 'esbuild';

const outdir = 'dist/src/ui/page';

buildSync({
  entryPoints: ['src/ui/page/main.tsx'],
  outdir,
  bundle: true,
  minify: true,
  format: 'esm',
  logLevel: 'warning',
});
copyFileSync('src/ui/page/index.html', `${outdir}/index.html`);
