// The sensor workload with no engine, as a limit: it parses and aggregates, and keeps nothing safe from a crash.
import { createReadStream, openSync, writeFileSync } from 'node:fs';

const WINDOW_MS = 60_000;
const MAX_DELAY_MS = 2000;

const [input, output] = process.argv.slice(2);
const out = openSync(output, 'w');
const windows = new Map();

function fire(watermark) {
  for (const [start, peaks] of windows) {
    if (start + WINDOW_MS > watermark) continue;
    writeFileSync(out, Array.from(peaks.values(), (peak) => `${JSON.stringify(peak)}\n`).join(''));
    windows.delete(start);
  }
}

let latest = 0;
let rest = '';
for await (const chunk of createReadStream(input, 'utf8')) {
  const lines = (rest + chunk).split('\n');
  rest = lines.pop();
  for (const line of lines) {
    const reading = JSON.parse(line);
    const start = Math.floor(reading.timestamp / WINDOW_MS) * WINDOW_MS;
    const peaks = windows.get(start) ?? windows.set(start, new Map()).get(start);
    const peak = peaks.get(reading.id);
    if (!peak || reading.temperature > peak.temperature) peaks.set(reading.id, reading);
    latest = Math.max(latest, reading.timestamp);
  }
  fire(latest - MAX_DELAY_MS);
}
fire(Infinity);
