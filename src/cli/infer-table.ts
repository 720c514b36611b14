import { type FileFlags, fileOptionsOf, inputSource } from './file-bindings.js';
import { standaloneContext } from './standalone.js';

const SAMPLE_RECORDS = 100;

/** A `CREATE TABLE` that fits the first records of a file. */
export async function declarationOf(name: string, path: string, flags: FileFlags): Promise<string> {
  const source = inputSource(path, fileOptionsOf(flags));
  const reader = await source.openReader(standaloneContext(name));
  const types = new Map<string, string>();
  const note = (value: unknown): void => {
    for (const [field, item] of typeof value === 'object' ? Object.entries(value ?? {}) : []) {
      if (typeof item !== 'object' && types.get(field) !== 'DOUBLE') types.set(field, typeOf(item));
    }
  };
  const [partition] = await reader.partitions();
  for (const record of partition ? await reader.read(partition.id, undefined, SAMPLE_RECORDS) : []) {
    try {
      source.decode(record, note);
    } catch {
      // A bad record says nothing about the columns.
    }
  }
  await reader.close?.();
  return `CREATE TABLE ${quoted(name)} (\n${Array.from(types, ([field, type]) => `  ${quoted(field)} ${type}`).join(',\n')}\n);`;
}

function typeOf(value: unknown): string {
  if (typeof value === 'number') return Number.isInteger(value) ? 'BIGINT' : 'DOUBLE';
  return typeof value === 'boolean' ? 'BOOLEAN' : 'STRING';
}

export function quoted(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}
