// Installs and builds whatever is missing or stale, so that `npm start` and `npm test` work on a fresh clone.
import { execSync } from 'node:child_process';
import { statSync } from 'node:fs';

const modifiedMs = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const isInstalled = modifiedMs('node_modules/.package-lock.json') >= modifiedMs('package-lock.json');

// An install ends in a build. Standard output is kept for the job's results.
execSync(isInstalled ? 'node scripts/build.mjs --if-stale' : 'npm ci --include=dev', { stdio: ['ignore', 2, 2] });
