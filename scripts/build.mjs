// Compiles the package into dist/. With --if-stale, only if a source has changed since the last time.
import { execSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const STAMP = 'dist/.built';
const SOURCES = ['src', 'functions', 'cdk', 'scripts'];

function isFresh() {
  if (!existsSync(STAMP)) return false;
  const paths = SOURCES.flatMap((dir) => [
    dir,
    ...readdirSync(dir, { recursive: true }).map((file) => join(dir, file)),
  ]);
  const builtMs = statSync(STAMP).mtimeMs;
  return [...paths, 'package-lock.json'].every((path) => !existsSync(path) || statSync(path).mtimeMs <= builtMs);
}

if (!process.argv.includes('--if-stale') || !isFresh()) {
  rmSync('dist', { recursive: true, force: true });
  await import('./generate-parser.mjs');
  // Standard output is kept for the results of whatever this build comes before.
  execSync('npx tsc --project tsconfig.build.json', { stdio: ['ignore', 2, 2] });
  await import('./build-dashboard.mjs');
  chmodSync('dist/src/cli/main.js', 0o755);
  writeFileSync(STAMP, '');
}
