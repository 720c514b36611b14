import { ConfigurationError } from '../errors.js';
import type { Plan, SourceStage } from '../plan/plan.js';
import type { Source, SourceReader, SourceRecord } from '../plan/source.js';
import { sourceOf } from '../runtime/connectors.js';
import { MemoryStore } from '../state/memory-store.js';

const RECORDS_PER_READ = 10_000;

/** The first records of one source, by partition. */
export interface SourceSample {
  readonly name: string;
  readonly source: Source<unknown>;
  readonly partitions: ReadonlyMap<string, readonly SourceRecord[]>;
}

/** Reads up to `limit` records of each source, shared evenly among its partitions. It stores no position. */
export async function readSample(plan: Plan, limit: number): Promise<SourceSample[]> {
  const samples: SourceSample[] = [];
  for (const stage of plan.stages) if (stage.kind === 'source') samples.push(await sampleOf(plan, stage, limit));
  if (samples.some(({ partitions }) => [...partitions.values()].some((records) => records.length > 0))) return samples;
  throw new ConfigurationError("The job's sources have no records to measure. Give a sample with --input NAME=FILE.");
}

async function sampleOf(plan: Plan, stage: SourceStage, limit: number): Promise<SourceSample> {
  const [source, { name }] = [sourceOf(stage), stage.node];
  const ledger = { store: new MemoryStore(), partition: name };
  const reader = await source.openReader({ job: plan.name, instance: 'sample', name, ledger });
  try {
    const listed = await reader.partitions();
    const partitions = new Map<string, SourceRecord[]>();
    for (const { id } of listed) partitions.set(id, await readPartition(reader, id, Math.ceil(limit / listed.length)));
    return { name, source, partitions };
  } finally {
    await reader.close?.();
  }
}

async function readPartition(reader: SourceReader, id: string, limit: number): Promise<SourceRecord[]> {
  const records: SourceRecord[] = [];
  while (records.length < limit) {
    const cursor = records.at(-1)?.position;
    const page = await reader.read(id, cursor, Math.min(RECORDS_PER_READ, limit - records.length));
    records.push(...page);
    if (page.length === 0 && (await reader.probe(id, cursor)) !== 'backlog') break;
  }
  return records;
}

/** A bounded source that decodes as the sampled one does, and whose partitions end when `isOver` says so. */
export function replayOf({ source, partitions }: SourceSample, isOver: () => boolean): Source<unknown> {
  return {
    description: source.description,
    bounded: true,
    prepare: source.prepare?.bind(source),
    unpack: source.unpack?.bind(source),
    decode: source.decode.bind(source),
    openReader: () => ({
      partitions: async () =>
        [...partitions].flatMap(([id, records]) => (records.length > 0 ? [{ id, parents: [], closed: isOver() }] : [])),
      probe: async () => (isOver() ? 'ended' : 'backlog'),
      read: async () => [],
    }),
  };
}
