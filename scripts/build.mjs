// Compiles the package into dist/.
import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';

rmSync('dist', { recursive: true, force: true });
execFileSync('npm', ['run', '--silent', '--if-present', 'generate'], { stdio: 'inherit' });
execFileSync('npx', ['tsc', '--project', 'tsconfig.build.json'], { stdio: 'inherit' });
await import('./build-dashboard.mjs');
chmodSync('dist/src/cli/main.js', 0o755);
writeFileSync('dist/.built', '');
