import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const FOLDER = join(import.meta.dirname, 'fixtures');

/** What each release stored, by the name of its file. */
export const SAMPLES = readdirSync(FOLDER).map((file) => [
  file,
  JSON.parse(readFileSync(join(FOLDER, file), 'utf8'), (name, value) =>
    name === 'bytes' ? Buffer.from(value, 'base64') : value,
  ),
]);
