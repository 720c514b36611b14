/**
 * Runs a windowed job over one large file through the command line, and prints the process's peak memory.
 *
 *   npm run build && npx tsx bench/big-file.ts [megabytes] [jsonl|csv|json] [characters of padding]
 */
import { spawnSync } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const KEYS = 1000;
const START_MS = Date.UTC(2024, 0, 1);

const JOB = `
import { job, tumbling } from ${JSON.stringify(new URL('../dist/src/exports/index.js', import.meta.url))};
process.on('exit', () => console.log(JSON.stringify(process.resourceUsage())));
export default job('big-file', (env) => {
  env
    .source('in')
    .eventTime((reading) => reading.timestamp)
    .map(({ id, count }) => ({ id, count }))
    .keyBy('id')
    .window(tumbling('1m'))
    .sum('count')
    .sink('out');
});`;

const [megabytes = '1024', extension = 'jsonl', padding = '1000'] = process.argv.slice(2);
const note = 'x'.repeat(Number(padding));

/** Writes readings until the file is large enough, and says how many. */
function writeReadings(path: string): number {
  const file = openSync(path, 'w');
  let bytes = writeSync(file, { csv: 'id,timestamp,count,note\n', json: '[' }[extension] ?? '');
  let count = 0;
  while (bytes < Number(megabytes) * 2 ** 20) {
    const lines = Array.from({ length: KEYS }, (_, key) => {
      const reading = { id: `sensor-number-${key}`, timestamp: START_MS + count + key, count: 1, note };
      if (extension === 'json') return `${count + key > 0 ? ',' : ''}${JSON.stringify(reading)}`;
      return `${extension === 'csv' ? Object.values(reading).join(',') : JSON.stringify(reading)}\n`;
    });
    bytes += writeSync(file, lines.join(''));
    count += KEYS;
  }
  if (extension === 'json') writeSync(file, ']');
  closeSync(file);
  return count;
}

const folder = mkdtempSync(join(tmpdir(), 'headwater-big-file-'));
try {
  const records = writeReadings(join(folder, `in.${extension}`));
  writeFileSync(join(folder, 'job.mjs'), JOB);
  const cli = fileURLToPath(new URL('../dist/src/cli/main.js', import.meta.url));
  const args = [cli, 'run', 'job.mjs', '--input', `in=in.${extension}`, '--output', 'out=out.jsonl'];
  const run = spawnSync(process.execPath, args, { cwd: folder, encoding: 'utf8' });
  if (run.status !== 0) throw new Error(run.stderr);

  const results = readFileSync(join(folder, 'out.jsonl'), 'utf8').trimEnd().split('\n');
  const counted = results.reduce((sum, line) => sum + (JSON.parse(line) as { count: number }).count, 0);
  if (counted !== records) throw new Error(`The windows count ${counted} of ${records} records.`);
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(run.stdout) as NodeJS.ResourceUsage;
  const cpuSeconds = Math.round((userCPUTime + systemCPUTime) / 1e5) / 10;
  console.log(
    JSON.stringify({ megabytes: Number(megabytes), extension, records, peakMb: Math.round(maxRSS / 1024), cpuSeconds }),
  );
} finally {
  rmSync(folder, { recursive: true, force: true });
}
