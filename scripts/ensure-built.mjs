// Installs and builds whatever is missing or stale, so that `npm start` and `npm test` work on a fresh clone.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const modifiedMs = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);
const filesUnder = (dir) => (existsSync(dir) ? readdirSync(dir, { recursive: true }).map((f) => join(dir, f)) : []);
// Standard output is kept for the job's results.
const npm = (...args) => execFileSync('npm', args, { stdio: ['ignore', 2, 2] });

if (modifiedMs('node_modules/.package-lock.json') < modifiedMs('package-lock.json')) {
  npm('ci', '--include=dev');
} else {
  const builtMs = modifiedMs('dist/.built');
  const sources = ['src', 'functions', 'cdk'].flatMap(filesUnder);
  if (sources.some((file) => modifiedMs(file) > builtMs)) npm('run', '--silent', 'build');
}
