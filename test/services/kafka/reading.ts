import { onTestFinished } from 'vitest';
import type { Position, Source, SourceReader } from '../../../src/plan/source.js';
import { MemoryStore } from '../../../src/state/memory-store.js';

/** Opens a source until the test ends. Readers that share a store stand for runs of one job. */
export async function openReader(source: Source<unknown>, store = new MemoryStore()): Promise<SourceReader> {
  const ledger = { store, partition: 'ledger' };
  const reader = await source.openReader({ job: 'test', instance: 'one', name: 'in', ledger });
  onTestFinished(() => reader.close?.());
  return reader;
}

/** Every value that the source has now, partition by partition. */
export async function readAll<T>(source: Source<T>, store?: MemoryStore): Promise<T[]> {
  const reader = await openReader(source, store);
  const values: T[] = [];
  for (const { id } of await reader.partitions()) {
    for (let cursor: Position | undefined; ; ) {
      const records = await reader.read(id, cursor, 7);
      if (records.length === 0) break;
      await source.prepare?.(records);
      for (const record of records) source.decode(record, (value) => values.push(value));
      cursor = records.at(-1)?.position;
    }
  }
  return values;
}
