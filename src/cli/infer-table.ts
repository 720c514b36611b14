import type { Source, SourceReader, SourceRecord } from '../plan/source.js';
import { standaloneContext } from './standalone.js';

const SAMPLE_RECORDS = 100;

/** A `CREATE TABLE` that fits the first records of a source. */
export async function declarationOf(name: string, source: Source<unknown>): Promise<string> {
  const reader = await source.openReader(standaloneContext(name));
  const types = new Map<string, string>();
  const note = (value: unknown): void => {
    for (const [field, item] of typeof value === 'object' ? Object.entries(value ?? {}) : []) {
      if (typeof item !== 'object' && types.get(field) !== 'DOUBLE') types.set(field, typeOf(item));
    }
  };
  for (const record of await sampleOf(source, reader).finally(() => reader.close?.())) {
    try {
      source.decode(record, note);
    } catch {
      // A bad record says nothing about the columns.
    }
  }
  const columns = Array.from(types, ([field, type]) => `  ${quoted(field)} ${type}`).join(',\n');
  return `CREATE TABLE ${quoted(name)} (\n${columns || '  -- No record has shown its fields yet. Declare them here.'}\n);`;
}

/** The first records of the first partition that has any. */
async function sampleOf(source: Source<unknown>, reader: SourceReader): Promise<SourceRecord[]> {
  for (const { id } of await reader.partitions()) {
    const records = (await reader.read(id, undefined, SAMPLE_RECORDS)).flatMap(
      (read) => source.unpack?.(read) ?? [read],
    );
    await source.prepare?.(records);
    if (records.length > 0) return records;
  }
  return [];
}

function typeOf(value: unknown): string {
  if (typeof value === 'number') return Number.isInteger(value) ? 'BIGINT' : 'DOUBLE';
  return typeof value === 'boolean' ? 'BOOLEAN' : 'STRING';
}

export function quoted(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}
