import { createHash } from 'node:crypto';
import { closeSync, existsSync, mkdirSync, openSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const FOLDER = fileURLToPath(new URL('../target/inputs', import.meta.url));
const LINES_PER_CHUNK = 1000;

/** A file of the first `count` records. It is kept for later runs, under a name that changes if the records do. */
export function jsonLinesOf(name: string, records: () => Iterable<unknown>, count: number): string {
  const [opening = ''] = chunksOf(records(), count);
  const path = join(FOLDER, `${name}-${count}-${createHash('sha256').update(opening).digest('hex').slice(0, 8)}.jsonl`);
  if (existsSync(path)) return path;

  mkdirSync(FOLDER, { recursive: true });
  const file = openSync(`${path}.part`, 'w');
  for (const chunk of chunksOf(records(), count)) writeFileSync(file, chunk);
  closeSync(file);
  renameSync(`${path}.part`, path);
  return path;
}

function* chunksOf(records: Iterable<unknown>, count: number): Generator<string> {
  let chunk = '';
  let lines = 0;
  for (const record of records) {
    chunk += `${JSON.stringify(record)}\n`;
    if (++lines === count) break;
    if (lines % LINES_PER_CHUNK > 0) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}
