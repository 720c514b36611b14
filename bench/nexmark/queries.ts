// Queries with the meaning of those in the Nexmark benchmark (Tucker, Tufte, Papadimos and Maier), and of its later
// extensions to q22. They run unchanged on Flink. q6 is left out, since Flink cannot run it.
import { readdirSync, readFileSync } from 'node:fs';

const read = (path: string): string => readFileSync(new URL(path, import.meta.url), 'utf8');

const names = readdirSync(new URL('queries', import.meta.url)).map((file) => file.replace('.sql', ''));

/** Each query's whole script by name, from q0 on. Its source is `events`, and q13 also looks up `labels`. */
export const scripts: ReadonlyMap<string, string> = new Map(
  names
    .sort((a, b) => Number(a.slice(1)) - Number(b.slice(1)))
    .map((name) => [name, `${read('tables.sql')}\n${read(`queries/${name}.sql`)}`]),
);
