import { readdirSync, readFileSync } from 'node:fs';
import { job } from 'headwater';
import { finite, inputsOf } from './shapes/common.js';
import { joinShapes } from './shapes/joins.js';
import { processShapes } from './shapes/process.js';
import { windowShapes } from './shapes/windows.js';

const GOLDEN = new URL('golden/', import.meta.url);
const read = (path) => readFileSync(new URL(path, GOLDEN), 'utf8');

export const shapes = { ...windowShapes, ...processShapes, ...joinShapes };
export const goldenNames = readdirSync(GOLDEN).flatMap((name) => /^(.*)\.json$/.exec(name)?.[1] ?? []);
export const inputNames = readdirSync(new URL('inputs', GOLDEN));

/** Flink gives these an order within a key only by way of a hash table. */
const UNORDERED = /^(interval-join|join-session)/;

export function eventsOf(input) {
  const rows = read(`inputs/${input}`).trim().split('\n');
  return rows
    .map((line) => JSON.parse(line))
    .map(([id, left, key, time, value, amount]) => ({ id, left, key, time, value, amount }));
}

/** The shape as a job, whose sink `out` gets [key, fields, timestamp, the watermark before it]. */
export function jobOf(name, configure = (_env) => {}) {
  const build = (env) => {
    configure(env);
    shapes[name](inputsOf(env))
      .map((result, { timestamp, currentWatermark }) => [...result, finite(timestamp), finite(currentWatermark)])
      .sink('out');
  };
  return job(name, build, { mode: name.startsWith('batch-') ? 'batch' : 'streaming' });
}

export function flinkRows(name, input) {
  return JSON.parse(read(`${name}.json`)).rows[input];
}

/** What is compared: each key's rows in order. Flink stamps a global window's results with the end of time, and we do not. */
export function comparable(name, input, rows, { watermarks }) {
  const stamped = flinkRows(name, input).some(([, , timestamp]) => timestamp !== null);
  const byKey = {};
  for (const [key, fields, timestamp, watermark] of rows) {
    byKey[key] ??= [];
    byKey[key].push(JSON.stringify([fields, stamped ? timestamp : null, watermarks ? watermark : null]));
  }
  if (UNORDERED.test(name)) for (const list of Object.values(byKey)) list.sort();
  return byKey;
}
